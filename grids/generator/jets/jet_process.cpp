#include "grids/generator/jets/jet_process.h"

#include <algorithm>
#include <numbers>

#include "qcd/flavour.h"
#include "qcd/jets/four_partons.h"

namespace mellinfit {
namespace {

/// The luminosities. All but the first are their own mirror images.
enum Beams : std::size_t {
  kQuarkGluon,
  kTwoGluons,
  kIdenticalQuarks,  // q q and q̄ q̄
  kQuarkAntiquark,   // q q̄
  kOtherQuark,       // q q' and q̄ q̄'
  kOtherAntiquark,   // q q̄'
  kBeamsCount,
};

/// The tagged parton is written first.
enum Scattering : std::size_t {
  kGgToGg,
  kGgToQqbar,
  kQgToQg,
  kQqToQq,
  kQqbarToQqbar,
  kQqbarToOtherPair,
  kQqbarToGg,
  kOtherQuarkScatters,
  kOtherAntiquarkScatters,
};

/// One over the incoming colours and helicities.
constexpr double kQuarkStates = 1.0 / 6;
constexpr double kGluonStates = 1.0 / 16;

Beams beams_of(int first, int second) {
  if (first == kGluon || second == kGluon) return first == second ? kTwoGluons : kQuarkGluon;
  if (first == second) return kIdenticalQuarks;
  if (first == -second) return kQuarkAntiquark;
  return first * second > 0 ? kOtherQuark : kOtherAntiquark;
}

PartonType type_of(int parton) {
  return parton == kGluon ? PartonType::kGluon : PartonType::kQuark;
}

std::vector<Luminosity> jet_luminosities(int flavours) {
  enum Channel : std::size_t { kQG, kQQbar, kQQ, kOther, kGG };
  std::vector<Luminosity> list = {{kQG}, {kGG}, {kQQ}, {kQQbar}, {kOther}, {kOther}};
  FlavourVector gluon;
  FlavourVector quarks;
  gluon[kGluon] = 1;
  for (int first = -flavours; first <= flavours; ++first) {
    quarks[first] = first == kGluon ? 0 : 1;
    FlavourVector parton;
    parton[first] = 1;
    std::array<FlavourVector, kBeamsCount> partners;
    for (int second = -flavours; second <= flavours; ++second) {
      partners[beams_of(first, second)][second] = 0.5;
    }
    for (std::size_t l = kTwoGluons; l < kBeamsCount; ++l) {
      if (partners[l] != FlavourVector{})
        list[l].products.push_back({parton.values, partners[l].values});
    }
  }
  list[kQuarkGluon].products = {{quarks.values, gluon.values}};
  return list;
}

/// Every way in which the parton of one beam can split, for one pair of each luminosity.
std::vector<CollinearFeed> jet_feeds(int flavours, const std::vector<BornSubprocess>& borns) {
  constexpr std::array<std::array<int, 2>, kBeamsCount> kPairs = {
      {{kUp, kGluon}, {kGluon, kGluon}, {kUp, kUp}, {kUp, -kUp}, {kUp, kDown}, {kUp, -kDown}}};
  std::vector<CollinearFeed> feeds;
  for (std::size_t l = 0; l < kBeamsCount; ++l) {
    for (const int beam : {0, 1}) {
      const int parent = kPairs[l][beam];
      std::array<double, kBeamsCount> daughters{};
      std::array<bool, kBeamsCount> mirrored{};
      for (int daughter = -flavours; daughter <= flavours; ++daughter) {
        if (parent != kGluon && daughter != kGluon && daughter != parent) continue;
        std::array pair = kPairs[l];
        pair[beam] = daughter;
        const Beams into = beams_of(pair[0], pair[1]);
        ++daughters[into];
        mirrored[into] = into == kQuarkGluon && pair[0] == kGluon;
      }
      for (std::size_t b = 0; b < borns.size(); ++b) {
        const std::size_t into = borns[b].luminosity;
        if (daughters[into] == 0) continue;
        feeds.push_back({l, beam, type_of(parent), {b, mirrored[into]}, daughters[into]});
      }
    }
  }
  return feeds;
}

ProcessFlavours jet_flavours(int flavours) {
  constexpr PartonType q = PartonType::kQuark;
  constexpr PartonType g = PartonType::kGluon;
  const std::vector<BornSubprocess> borns = {
      {kTwoGluons, {g, g, g}, g},      {kTwoGluons, {g, g, q}, q},
      {kQuarkGluon, {q, g, g}, q},     {kIdenticalQuarks, {q, q, q}, q},
      {kQuarkAntiquark, {q, q, q}, q}, {kQuarkAntiquark, {q, q, q}, q},
      {kQuarkAntiquark, {q, q, g}, g}, {kOtherQuark, {q, q, q}, q},
      {kOtherAntiquark, {q, q, q}, q}};
  return {.active_flavours = flavours,
          .born_alphas_power = 2,
          .channels = {"qg", "qqbar", "qq", "other", "gg"},
          .luminosities = jet_luminosities(flavours),
          .borns = borns,
          .feeds = jet_feeds(flavours, borns)};
}

class JetProcess : public PartonicProcess {
 public:
  JetProcess(int flavours, bool at_mass) : flavours_(jet_flavours(flavours)), at_mass_(at_mass) {}

  const ProcessFlavours& flavours() const override { return flavours_; }
  double central_scale2(double pt2) const override { return at_mass_ ? 1 : pt2; }

  SpinPair born(std::size_t subprocess, double t, double u) const override {
    return unit(subprocess) * terms(subprocess, t, u, 1).born;
  }

  SpinPair loop(std::size_t subprocess, double t, double u, double mu_r2) const override {
    return unit(subprocess) * terms(subprocess, t, u, mu_r2).loop;
  }

  ColourLinks colour_links(std::size_t subprocess, double t, double u) const override {
    const auto links = terms(subprocess, t, u, 1).links;
    const double factor = unit(subprocess);
    return {factor * (links[0][1] + links[2][3]), factor * (links[0][2] + links[1][3]),
            factor * (links[0][3] + links[1][2])};
  }

  void real(const Invariants& s, std::span<SpinPair> squares) const override {
    const jets::FivePartons tree(s);
    const double nf = flavours_.active_flavours;
    std::array<SpinPair, kBeamsCount> sums;
    sums[kTwoGluons] = tree.gluons();
    sums[kQuarkAntiquark] = tree.two_quarks({1, 0});
    for (const auto& [k, i, j] : {std::array{2, 3, 4}, {3, 4, 2}, {4, 2, 3}}) {
      // Leg k is the odd one out: a quark with two gluons, or an antiquark with two quarks.
      const SpinPair new_pair = tree.four_quarks({i, 0}, {j, k}) + tree.four_quarks({j, 0}, {i, k});
      sums[kQuarkGluon] +=
          tree.two_quarks({k, 0}) + nf * new_pair + tree.interference({i, 0}, {j, k});
      // Now it is a gluon.
      sums[kTwoGluons] += 2 * nf * tree.two_quarks({i, j});
      const SpinPair quarks = tree.four_quarks({i, 0}, {j, 1}) + tree.four_quarks({j, 0}, {i, 1});
      sums[kOtherQuark] += quarks;
      sums[kIdenticalQuarks] += quarks + tree.interference({i, 0}, {j, 1});
      for (const auto& [quark, antiquark] : {std::array{i, j}, {j, i}}) {
        const SpinPair exchange = tree.four_quarks({quark, 0}, {1, antiquark});
        sums[kOtherAntiquark] += exchange;
        sums[kQuarkAntiquark] += exchange + nf * tree.four_quarks({1, 0}, {quark, antiquark}) +
                                 tree.interference({quark, 0}, {1, antiquark});
      }
    }
    for (std::size_t l = 0; l < kBeamsCount; ++l) {
      squares[l] = kCoupling * kCoupling * kCoupling * average(l) * sums[l];
    }
  }

 private:
  static constexpr double kCoupling = 4 * std::numbers::pi;  // g² at αs = 1

  static double average(std::size_t beams) {
    if (beams == kTwoGluons) return kGluonStates * kGluonStates;
    return kQuarkStates * (beams == kQuarkGluon ? kGluonStates : kQuarkStates);
  }

  /// The couplings, the average, and the final state's flavours or symmetry factor.
  double unit(std::size_t subprocess) const {
    const double nf = flavours_.active_flavours;
    const std::array<double, 9> final_states = {0.5, nf, 1, 0.5, 1, nf - 1, 0.5, 1, 1};
    return kCoupling * kCoupling * average(flavours_.borns[subprocess].luminosity) *
           final_states[subprocess];
  }

  jets::FourPartonTerms terms(std::size_t subprocess, double t, double u, double mu_r2) const {
    const jets::FourPartons amplitudes(1, t, u, mu_r2, flavours_.active_flavours);
    switch (static_cast<Scattering>(subprocess)) {
      case kGgToGg:
        return amplitudes.gluons();
      case kGgToQqbar:
        return amplitudes.two_quarks({2, 3});
      case kQgToQg:
        return amplitudes.two_quarks({2, 0});
      case kQqToQq:
        return amplitudes.identical_quarks({2, 0}, {3, 1});
      case kQqbarToQqbar:
        return amplitudes.identical_quarks({2, 0}, {1, 3});
      case kQqbarToOtherPair:
        return amplitudes.four_quarks({1, 0}, {2, 3});
      case kQqbarToGg:
        return amplitudes.two_quarks({1, 0});
      case kOtherQuarkScatters:
        return amplitudes.four_quarks({2, 0}, {3, 1});
      case kOtherAntiquarkScatters:
        break;
    }
    return amplitudes.four_quarks({2, 0}, {1, 3});
  }

  ProcessFlavours flavours_;
  bool at_mass_;
};

}  // namespace

std::unique_ptr<PartonicProcess> make_jet_process(int flavours, bool at_mass) {
  return std::make_unique<JetProcess>(flavours, at_mass);
}

}  // namespace mellinfit
