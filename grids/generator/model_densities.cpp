#include "grids/generator/model_densities.h"

#include <cmath>

#include "qcd/flavour.h"

namespace mellinfit {
namespace {

ModelTerm single(int parton, double factor, double a, double b) {
  FlavourVector partons;
  partons[parton] = factor;
  return {partons.values, a, b};
}

/// Equal quarks and antiquarks, with factors for d, u, s and so on.
ModelTerm sea(double factor, const std::vector<double>& by_flavour, double a, double b) {
  FlavourVector partons;
  int quark = kDown;
  for (const double share : by_flavour) {
    partons[quark] = partons[-quark] = factor * share;
    ++quark;
  }
  return {partons.values, a, b};
}

ModelDensities les_houches() {
  return {
      "reference",
      {single(kUp, 5.1072, 0.8, 3), single(kDown, 3.06432, 0.8, 4), single(kGluon, 1.7, -0.1, 5),
       sea(0.1939875, {1, 0, 0.2}, -0.1, 6), sea(0.1939875, {0, 1, 0.2}, -0.1, 7)},
      {single(kUp, 1.3, 0.7, 3), single(kUp, 3.9, 1.7, 3), single(kDown, -0.5, 0.7, 4),
       single(kDown, -2, 1.7, 4), single(kGluon, 1.5, 0.5, 5), sea(-0.05, {1, 1, 0.5}, 0.3, 7)}};
}

ModelDensities steep() {
  return {"steep",
          {single(kUp, 2.9, 0.55, 4.3), single(kDown, 1.6, 0.6, 5.4),
           single(kGluon, 1.1, -0.42, 8.6), sea(0.11, {1.2, 1, 0.6, 0.3, 0.1}, -0.33, 11.7)},
          {single(kUp, 1.7, 0.65, 4.1), single(kDown, -0.7, 0.55, 5.6),
           single(kGluon, 0.6, 0.25, 7.7), sea(-0.03, {1.5, -0.4, 1, 0.2, 0.1}, 0.15, 10.4)}};
}

ModelDensities hard() {
  return {
      "hard",
      {single(kUp, 6.5, 1.15, 2.3), single(kDown, 4.4, 1.1, 3.2), single(kGluon, 5.3, 0.9, 2.7),
       sea(0.4, {1.3, 1, 0.4}, 0.35, 4.6)},
      {single(kUp, 4.1, 1.45, 2.2), single(kDown, -1.9, 1.3, 3.4), single(kGluon, -0.9, 0.85, 2.8),
       single(kGluon, 7.4, 1.85, 2.8), sea(0.05, {-1.4, 1, -0.6}, 0.75, 4.8)}};
}

}  // namespace

PartonValues evaluate(const std::vector<ModelTerm>& terms, double x) {
  PartonValues xf{};
  if (x >= 1) return xf;
  const double log_x = std::log(x);
  const double log_rest = std::log1p(-x);
  for (const ModelTerm& term : terms) {
    const double shape = std::exp(term.a * log_x + term.b * log_rest);
    for (std::size_t i = 0; i < xf.size(); ++i) xf[i] += term.factors[i] * shape;
  }
  return xf;
}

const ModelDensities& reference_densities() { return test_densities().front(); }

const std::vector<ModelDensities>& test_densities() {
  static const std::vector<ModelDensities> densities = {les_houches(), steep(), hard()};
  return densities;
}

Convolution convolution_with(const ModelDensities& densities) {
  return {.xf =
              [densities](const GridSlot& slot, double x, double /*mu2*/) {
                return evaluate(
                    slot.kind == SlotKind::kPolarized ? densities.polarized : densities.unpolarized,
                    x);
              },
          .alphas = [](double /*mu2*/) { return kModelAlphaS; }};
}

}  // namespace mellinfit
