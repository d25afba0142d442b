#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "grids/generator/boson/lepton_cuts.h"
#include "grids/generator/process.h"
#include "mellinfit/grid.h"
#include "qcd/bosons/exchange.h"

namespace mellinfit {

enum BosonChannel : std::size_t { kQuarkAntiquark, kQuarkGluon, kGluonQuark };

/// How one family, with its quark from one of the beams, enters one spin variant.
struct BosonCoupling {
  std::size_t variant = 0;  ///< The number of polarized beams, counted from the first.
  std::size_t luminosity = 0;
  std::size_t gluon_luminosity = 0;  ///< With a gluon in the emitting beam.
  bool emitter_polarized = false;
  std::vector<double> factors;  ///< Of the components of one term.

  std::size_t luminosity_of(PartonType emitter) const {
    return emitter == PartonType::kQuark ? luminosity : gluon_luminosity;
  }
};

/// An exchange's place in a grid.
struct BosonFlavours {
  boson::Exchange exchange;
  std::array<std::vector<BosonCoupling>, 2> by_emitter;
};

/// Appends the exchange's luminosities to a grid's.
BosonFlavours add_boson_flavours(const boson::Exchange& exchange, CutOn cut_on,
                                 std::vector<Luminosity>& luminosities);

}  // namespace mellinfit
