#include "grids/generator/hadron/hadron_flavours.h"

#include <algorithm>
#include <cstdlib>

#include "qcd/flavour.h"

namespace mellinfit {
namespace {

/// 1 stands for any quark or antiquark q, 2 for any other flavour with q's fermion number, a minus
/// sign for the antiparticle, and 0 for the gluon.
constexpr InclusiveParton::Partons kHadronClasses[] = {
    {1, 2, 1},  {1, 2, 0},  {1, -2, 1}, {1, -2, 0}, {1, -1, 2}, {1, 1, 1}, {1, 1, 0}, {1, 0, 2},
    {1, 0, -2}, {1, 0, -1}, {1, -1, 1}, {1, -1, 0}, {1, 0, 1},  {1, 0, 0}, {0, 0, 0}, {0, 0, 1}};

std::size_t hadron_channel(int first, int second) {
  if (second == 0) return first == 0 ? 4 : 0;
  if (std::abs(second) == 2) return 3;
  return second == -1 ? 1 : 2;
}

PartonValues members(int role, int quark, int flavours, double factor = 1) {
  FlavourVector partons;
  if (std::abs(role) < 2) {
    partons[role * quark] = factor;
    return partons.values;
  }
  for (int other = kDown; other <= flavours; ++other) {
    if (other != std::abs(quark)) partons[role * quark > 0 ? other : -other] = factor;
  }
  return partons.values;
}

}  // namespace

HadronFlavours::HadronFlavours(int flavours) : channels{"qg", "qqbar", "qq", "other", "gg"} {
  for (const InclusiveParton::Partons& partons : kHadronClasses) {
    const auto [a, b, c] = partons;
    if (std::max(std::abs(b), std::abs(c)) > flavours) continue;
    const double factor = a == b || (b != 0 && c == 0) ? 0.5 : 1;
    Luminosity luminosity{hadron_channel(a, b)};
    for (int quark = -flavours; quark <= flavours; ++quark) {
      if ((quark == 0) != (a == 0 && c == 0)) continue;
      luminosity.products.push_back({members(a, quark, flavours), members(b, quark, flavours),
                                     members(c, quark, flavours, factor)});
    }
    classes.push_back(partons);
    luminosities.push_back(std::move(luminosity));
  }
}

}  // namespace mellinfit
