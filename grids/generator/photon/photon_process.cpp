#include "grids/generator/photon/photon_process.h"

#include <numbers>

#include "qcd/flavour.h"

namespace mellinfit {
namespace {

using std::numbers::pi;

enum Channel : std::size_t { kQG, kQQbar, kQQ, kOther, kGG };
enum Born : std::size_t { kCompton, kAnnihilation };
enum LuminosityIndex : std::size_t {
  kQuarkGluon,         // Σ e² (q + q̄) g
  kPairRadiates,       // Σ e² q q̄
  kNewPairRadiates,    // Σ e_Q² · Σ q q̄
  kIdenticalQuarks,    // Σ e² (q q + q̄ q̄) / 2
  kFirstLineRadiates,  // Σ e² (q + q̄)(q' + q̄'), over q' ≠ q
  kLinesInterfere,     // Σ e e' (q - q̄)(q' - q̄') / 2, over q' ≠ q
  kGluonGluon,         // Σ e_Q² · g g / 2
};

double charge_squared(int quark) { return electric_charge(quark) * electric_charge(quark); }

PartonValues only(int parton, double factor = 1) {
  FlavourVector vector;
  vector[parton] = factor;
  return vector.values;
}

/// Σ factor(q) (q + sign · q̄) over the quarks that `selects` takes.
template <typename Selects, typename Factor>
PartonValues quark_sum(int flavours, double sign, Selects selects, Factor factor) {
  FlavourVector vector;
  for (int quark = 1; quark <= flavours; ++quark) {
    if (!selects(quark)) continue;
    vector[quark] = factor(quark);
    vector[-quark] = sign * factor(quark);
  }
  return vector.values;
}

std::vector<Luminosity> photon_luminosities(int flavours) {
  double all_charges = 0;
  for (int quark = 1; quark <= flavours; ++quark) all_charges += charge_squared(quark);
  const auto every = [](int) { return true; };
  const auto one = [](int) { return 1.0; };
  const auto half_charge = [](int quark) { return electric_charge(quark) / 2; };

  std::vector<Luminosity> list = {{kQG}, {kQQbar}, {kQQbar}, {kQQ}, {kOther}, {kOther}, {kGG}};
  list[kQuarkGluon].products = {{quark_sum(flavours, 1, every, charge_squared), only(kGluon)}};
  list[kGluonGluon].products = {{only(kGluon, all_charges / 2), only(kGluon)}};
  for (int q = 1; q <= flavours; ++q) {
    const auto same = [q](int quark) { return quark == q; };
    const auto others = [q](int quark) { return quark != q; };
    list[kPairRadiates].products.push_back({only(q, charge_squared(q)), only(-q)});
    list[kNewPairRadiates].products.push_back({only(q, all_charges), only(-q)});
    for (const int parton : {q, -q}) {
      list[kIdenticalQuarks].products.push_back(
          {only(parton, charge_squared(q) / 2), only(parton)});
    }
    list[kFirstLineRadiates].products.push_back(
        {quark_sum(flavours, 1, same, charge_squared), quark_sum(flavours, 1, others, one)});
    list[kLinesInterfere].products.push_back({quark_sum(flavours, -1, same, half_charge),
                                              quark_sum(flavours, -1, others, electric_charge)});
  }
  return list;
}

ProcessFlavours photon_flavours(int flavours) {
  constexpr PartonType q = PartonType::kQuark;
  constexpr PartonType g = PartonType::kGluon;
  constexpr BornReference qg{kCompton, false};
  constexpr BornReference gq{kCompton, true};
  constexpr BornReference qqbar{kAnnihilation, false};
  return {.active_flavours = flavours,
          .born_alphas_power = 1,
          .channels = {"qg", "qqbar", "qq", "other", "gg"},
          .luminosities = photon_luminosities(flavours),
          .borns = {{kQuarkGluon, {q, g, q}}, {kPairRadiates, {q, q, g}}},
          .feeds = {{kQuarkGluon, 0, q, qg},
                    {kQuarkGluon, 1, g, qg},
                    {kQuarkGluon, 1, g, qqbar},
                    {kPairRadiates, 0, q, qqbar},
                    {kPairRadiates, 1, q, qqbar},
                    {kPairRadiates, 0, q, gq},
                    {kPairRadiates, 1, q, qg},
                    {kIdenticalQuarks, 0, q, gq},
                    {kIdenticalQuarks, 1, q, qg},
                    {kFirstLineRadiates, 1, q, qg},
                    {kGluonGluon, 0, g, qg, 2},
                    {kGluonGluon, 1, g, gq, 2}}};
}

class PhotonProcess : public PartonicProcess {
 public:
  PhotonProcess(int flavours, double alpha_em, const photon::Isolation::Parameters& cone)
      : flavours_(photon_flavours(flavours)),
        isolation_(cone),
        born_unit_(16 * pi * pi * alpha_em),
        real_unit_(32 * 64 * pi * pi * pi * alpha_em) {}

  const ProcessFlavours& flavours() const override { return flavours_; }

  SpinPair born(std::size_t subprocess, double t, double u) const override {
    return born_unit_ * (subprocess == kCompton ? photon::born_quark_gluon(1, t, u)
                                                : photon::born_quark_antiquark(1, t, u));
  }

  SpinPair loop(std::size_t subprocess, double t, double u, double mu_r2) const override {
    return born_unit_ * (subprocess == kCompton ? photon::loop_quark_gluon(1, t, u, mu_r2)
                                                : photon::loop_quark_antiquark(1, t, u, mu_r2));
  }

  void real(const Invariants& s, std::span<SpinPair> squares) const override {
    const photon::TreeAmplitudes tree(s);
    const double qq = real_unit_ / (6 * 6);
    squares[kQuarkGluon] =
        real_unit_ / (6 * 16) * (tree.two_quarks(0, 3, 1, 4) + tree.two_quarks(0, 4, 1, 3));
    squares[kGluonGluon] = real_unit_ / (16 * 16) * 2 * tree.two_quarks(3, 4, 0, 1);
    squares[kIdenticalQuarks] = qq * tree.identical_quarks(0, 3, 1, 4);

    // In q q̄ → γ Q Q̄ the mixed term is odd under Q ↔ Q̄ and drops out. Q = q is counted with the
    // identical quarks, so it is taken out of the sums over Q.
    const auto new_pair = tree.four_quarks(0, 1, 3, 4);
    squares[kNewPairRadiates] = qq * 2 * new_pair.second;
    squares[kPairRadiates] =
        qq * (tree.two_quarks(0, 1, 3, 4) + tree.identical_quarks(0, 3, 4, 1) +
              tree.identical_quarks(0, 4, 3, 1) +
              2 * ((flavours_.active_flavours - 1) * new_pair.first - new_pair.second));

    const auto direct = tree.four_quarks(0, 3, 1, 4);
    const auto swapped = tree.four_quarks(0, 4, 1, 3);
    squares[kFirstLineRadiates] = qq * (direct.first + swapped.first);
    squares[kLinesInterfere] = qq * (direct.mixed + swapped.mixed);
  }

  bool accepts(const Invariants& s) const override { return isolation_.accepts(s); }
  double cone_radius() const override { return isolation_.radius(); }
  double max_et_fraction(double r) const override { return isolation_.max_et_fraction(r); }

 private:
  ProcessFlavours flavours_;
  photon::Isolation isolation_;
  double born_unit_;
  double real_unit_;
};

}  // namespace

std::unique_ptr<PartonicProcess> make_photon_process(int flavours, double alpha_em,
                                                     const photon::Isolation::Parameters& cone) {
  return std::make_unique<PhotonProcess>(flavours, alpha_em, cone);
}

}  // namespace mellinfit
