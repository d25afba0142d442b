#include "grids/generator/boson/boson_terms.h"

#include <algorithm>
#include <numbers>

#include "grids/generator/boson/collinear_operators.h"
#include "grids/generator/boson/pair_integrals.h"

namespace mellinfit {
namespace {

constexpr double kOverTwoPi = 1 / (2 * std::numbers::pi);

/// The Born's sums have the first beam as the emitter. Seen from the second, the helicities change
/// places.
Matrix born_seen_from(int emitter, NodeSums& born, BornTerm term, std::vector<double> factors) {
  if (emitter == 0) return born.combine(term * factors.size(), factors);
  for (std::size_t i = 0; i < factors.size(); i += 2) std::swap(factors[i], factors[i + 1]);
  return transpose(born.combine(term * factors.size(), factors));
}

}  // namespace

BosonTerms::BosonTerms(const LeptonCuts& cuts, double scale)
    : cuts_(cuts), scale_(scale), axes_{XAxis(cuts.lowest_x()), XAxis(cuts.mirrored().lowest_x())} {
  by_variant_.fill({scale * scale, scale * scale, axes_[0].nodes(), axes_[1].nodes()});
}

void BosonTerms::add(std::size_t variant, std::size_t order, std::size_t luminosity, int emitter,
                     double factor, const Matrix& weights) {
  std::vector<GridTerm>& terms = by_variant_.at(variant).terms;
  auto term = std::ranges::find_if(terms, [&](const GridTerm& other) {
    return other.order == order && other.luminosity == luminosity;
  });
  if (term == terms.end()) {
    term = terms.insert(term, {order, luminosity, std::vector<double>(weights.values().size())});
  }
  blas::add_multiple(term->weights, factor, (emitter == 0 ? weights : transpose(weights)).values());
}

void BosonTerms::add_born(const BosonFlavours& flavours, bool corrections, double factor) {
  NodeSums born(axes_[0], axes_[1], kBornTermCount * flavours.exchange.shape_count() * 2);
  add_boson_born(flavours.exchange, cuts_, scale_, born);
  for (const BosonCoupling& coupling : flavours.by_emitter[0]) {
    add(coupling.variant, kBornLayer, coupling.luminosity, 0, factor,
        born_seen_from(0, born, kPlainBorn, coupling.factors));
  }
  if (!corrections) return;
  for (const int emitter : {0, 1}) add_remnants(flavours, emitter, born, kOverTwoPi * factor);
}

void BosonTerms::add_remnants(const BosonFlavours& flavours, int emitter, NodeSums& born,
                              double factor) {
  for (const PartonType parent : {PartonType::kQuark, PartonType::kGluon}) {
    for (const bool polarized : {false, true}) {
      const auto [kernel, finite] = collinear_operators(axes_.at(emitter), parent, polarized);
      for (const BosonCoupling& coupling : flavours.by_emitter.at(emitter)) {
        if (coupling.emitter_polarized != polarized) continue;
        const auto fold = [&](Layer layer, double sign, const Matrix& with, BornTerm term) {
          add(coupling.variant, layer, coupling.luminosity_of(parent), emitter, sign * factor,
              multiply(with, born_seen_from(emitter, born, term, coupling.factors),
                       Transposed::kLeft));
        };
        fold(kCorrectionLayer, 1, finite, kPlainBorn);
        fold(kCorrectionLayer, 1, kernel, kBornWithLog);
        fold(kLogFLayer, -1, kernel, kPlainBorn);
      }
    }
  }
}

void BosonTerms::add_emission(const BosonFlavours& flavours, int emitter, NodeSums& sums,
                              double factor) {
  for (const BosonCoupling& coupling : flavours.by_emitter.at(emitter)) {
    const auto add_term = [&](EmissionTerm term, std::size_t luminosity, double sign) {
      add(coupling.variant, kCorrectionLayer, luminosity, emitter, sign * kOverTwoPi * factor,
          sums.combine(term * coupling.factors.size(), coupling.factors));
    };
    add_term(kFromQuark, coupling.luminosity, 1);
    // The factors weigh the helicity that is opposite to the spectator's.
    add_term(kGluonOpposite, coupling.gluon_luminosity, 1);
    add_term(kGluonEqual, coupling.gluon_luminosity, coupling.emitter_polarized ? -1 : 1);
  }
}

}  // namespace mellinfit
