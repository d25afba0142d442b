#include "grids/generator/boson/boson_flavours.h"

#include "qcd/flavour.h"

namespace mellinfit {
namespace {

using Family = boson::Exchange::Family;

/// The offsets of a family's luminosities, by the first beam's parton and then the second's.
enum FamilyLuminosity : std::size_t { kQQbar, kQbarQ, kGQbar, kGQ, kQbarG, kQG };

std::vector<Luminosity> family_luminosities(const Family& family) {
  FlavourVector gluon;
  FlavourVector quarks;
  FlavourVector antiquarks;
  gluon[kGluon] = 1;
  Luminosity direct{kQuarkAntiquark};
  Luminosity swapped{kQuarkAntiquark};
  for (int quark = kDown; quark <= kTop; ++quark) {
    FlavourVector one;
    FlavourVector partners;
    one[quark] = 1;
    for (const auto& pair : family.pairs) {
      if (pair.quark != quark) continue;
      partners[pair.antiquark] = pair.share;
      quarks[quark] += pair.share;
      antiquarks[pair.antiquark] += pair.share;
    }
    if (quarks[quark] == 0) continue;
    direct.products.push_back({one.values, partners.values});
    swapped.products.push_back({partners.values, one.values});
  }
  return {direct,
          swapped,
          {kGluonQuark, {{gluon.values, antiquarks.values}}},
          {kGluonQuark, {{gluon.values, quarks.values}}},
          {kQuarkGluon, {{antiquarks.values, gluon.values}}},
          {kQuarkGluon, {{quarks.values, gluon.values}}}};
}

/// A fermion has the helicity of its line's chirality, and an antifermion the opposite.
/// `emitter_sign` and `lepton_sign` are 1 for the fermion.
std::vector<double> helicity_sums(const Family& family, std::size_t shapes, int emitter_sign,
                                  int lepton_sign, bool emitter_polarized,
                                  bool spectator_polarized) {
  std::vector<double> factors(2 * shapes);
  for (const auto& [quark, lepton, strengths] : family.chiralities) {
    const int helicity = emitter_sign * quark;
    const int weight = (emitter_polarized ? helicity : 1) * (spectator_polarized ? -helicity : 1);
    const std::size_t entry = helicity == lepton_sign * lepton ? 0 : 1;
    for (std::size_t shape = 0; shape < shapes; ++shape) {
      factors[2 * shape + entry] += weight * strengths[shape];
    }
  }
  return factors;
}

}  // namespace

BosonFlavours add_boson_flavours(const boson::Exchange& exchange, CutOn cut_on,
                                 std::vector<Luminosity>& luminosities) {
  BosonFlavours flavours{exchange};
  for (const Family& family : exchange.families()) {
    const std::size_t offset = luminosities.size();
    for (Luminosity& own : family_luminosities(family)) luminosities.push_back(std::move(own));
    for (const std::size_t beam : {0, 1}) {
      for (const std::size_t variant : {0, 1, 2}) {
        for (const bool quark : {true, false}) {
          const auto with_gluon = beam == 0 ? (quark ? kGQbar : kGQ) : (quark ? kQbarG : kQG);
          flavours.by_emitter[beam].push_back(
              {variant, offset + (quark == (beam == 0) ? kQQbar : kQbarQ), offset + with_gluon,
               variant > beam,
               helicity_sums(family, exchange.shape_count(), quark ? 1 : -1,
                             cut_on == CutOn::kPositive ? -1 : 1, variant > beam,
                             variant > 1 - beam)});
        }
      }
    }
  }
  return flavours;
}

}  // namespace mellinfit
