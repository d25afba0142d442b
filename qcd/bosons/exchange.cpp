#include "qcd/bosons/exchange.h"

#include <algorithm>
#include <numbers>

#include "qcd/flavour.h"

namespace mellinfit::boson {
namespace {

double weak_coupling_squared(const Electroweak& ew) {
  return 4 * std::numbers::sqrt2 * ew.gf * ew.mw * ew.mw;
}

/// Each vertex is g/√2 times a left-handed current.
Exchange::Family charged_family(bool positive, const Electroweak& ew, int flavours) {
  const double g2 = weak_coupling_squared(ew);
  Exchange::Family family{{}, {{-1, -1, {g2 * g2 / 12}}}};
  for (const int up : {kUp, kCharm}) {
    for (const int down : {kDown, kStrange}) {
      if (std::max(up, down) > flavours) continue;
      const double mixing = up == down + 1 ? ew.vud : ew.vus;
      family.pairs.push_back({positive ? up : down, positive ? -down : -up, mixing * mixing});
    }
  }
  return family;
}

/// The amplitude is e² e_q e_l + (g²/cos²θ) g_q g_l χ, with g_f = T₃ - e_f sin²θ.
Exchange::Family neutral_family(int lightest, const Electroweak& ew, int flavours) {
  const double g2 = weak_coupling_squared(ew);
  const double cos2 = ew.mw * ew.mw / (ew.mz * ew.mz);
  const double sin2 = 1 - cos2;
  const double charge = electric_charge(lightest);
  const double photon = -charge * (ew.alpha_em ? 4 * std::numbers::pi * *ew.alpha_em : g2 * sin2);
  const auto coupling = [sin2](int chirality, double fermion_charge) {
    const double isospin = fermion_charge > 0 ? 0.5 : -0.5;
    return (chirality < 0 ? isospin : 0) - fermion_charge * sin2;
  };
  Exchange::Family family;
  for (int quark = lightest; quark <= flavours; quark += 2) family.pairs.push_back({quark, -quark});
  for (const int quark : {-1, 1}) {
    for (const int lepton : {-1, 1}) {
      const double z = g2 / cos2 * coupling(quark, charge) * coupling(lepton, -1);
      family.chiralities.push_back(
          {quark, lepton, {photon * photon / 3, 2 * photon * z / 3, z * z / 3}});
    }
  }
  return family;
}

}  // namespace

Exchange::Exchange(Boson boson, const Electroweak& parameters, int flavours) : boson_(boson) {
  if (boson == Boson::kWPlus || boson == Boson::kWMinus) {
    resonance_ = {parameters.mw, parameters.width_w};
    families_ = {charged_family(boson == Boson::kWPlus, parameters, flavours)};
  } else {
    if (boson == Boson::kZ) resonance_ = {parameters.mz, parameters.width_z};
    families_ = {neutral_family(kUp, parameters, flavours),
                 neutral_family(kDown, parameters, flavours)};
  }
  std::erase_if(families_, [](const Family& family) { return family.pairs.empty(); });
}

// χ = Q²/(Q² - M² + i M Γ)
Shapes Exchange::shapes(double q2) const {
  if (!resonance_) return {1};
  const double off_shell = q2 - resonance_->mass * resonance_->mass;
  const double damping = resonance_->mass * resonance_->width;
  const double common = q2 / (off_shell * off_shell + damping * damping);
  if (boson_ == Boson::kZ) return {1, off_shell * common, q2 * common};
  return {q2 * common};
}

}  // namespace mellinfit::boson
