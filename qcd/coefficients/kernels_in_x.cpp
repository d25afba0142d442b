#include "qcd/coefficients/kernels_in_x.h"

#include <algorithm>
#include <cmath>

#include "qcd/mellin/contour_design.h"

namespace mellinfit {
namespace {

/// Below it the integrand is suppressed by s, and its logarithms are held constant.
constexpr double kSmallestS = 1e-9;
constexpr double kTableStep = 1.0 / 16;
constexpr int kTableSize = 392;

/// One hyperbola serves every s, as its nodes are even in ln |n|.
struct KernelInversion {
  Contour contour;
  /// By entry of a table: weight · e^((n-1) s) at the nodes, up to where it has died out.
  std::vector<std::vector<Complex>> rows;
};

double table_s(int entry) { return kSmallestS * std::exp(entry * kTableStep); }

const KernelInversion& kernel_inversion() {
  static const KernelInversion inversion = [] {
    constexpr int kNodes = 340;
    constexpr double kDeadExponent = -42;
    KernelInversion made{contour_with_nodes({.x_max = 1 - kSmallestS}, {.gap = 0.3}, kNodes)};
    made.rows.resize(kTableSize);
    for (int entry = 0; entry < kTableSize; ++entry) {
      for (int k = 0; k < kNodes; ++k) {
        const Complex exponent = (made.contour.nodes[k] - 1.0) * table_s(entry);
        if (exponent.real() < kDeadExponent) break;
        made.rows[entry].push_back(made.contour.weights[k] * std::exp(exponent));
      }
    }
    return made;
  }();
  return inversion;
}

}  // namespace

KernelsInX::Stencil::Stencil(double s) {
  // 1 / Π (i - j) over j ≠ i, for Lagrange's formula.
  constexpr std::array kDenominators = {-1.0 / 5040, 1.0 / 720, -1.0 / 240, 1.0 / 144,
                                        -1.0 / 144,  1.0 / 240, -1.0 / 720, 1.0 / 5040};
  constexpr int kPoints = kDenominators.size();
  const double place = std::log(std::max(s / kSmallestS, 1.0)) / kTableStep;
  first_ = std::clamp(static_cast<int>(place) + 1 - kPoints / 2, 0, kTableSize - kPoints);
  double below = 1;
  double above = 1;
  weights_ = kDenominators;
  for (int i = 0, j = kPoints - 1; i < kPoints; ++i, --j) {
    weights_[i] *= below;
    weights_[j] *= above;
    below *= place - first_ - i;
    above *= place - first_ - j;
  }
}

double KernelsInX::Stencil::operator()(std::span<const double> table) const {
  double sum = 0;
  for (std::size_t i = 0; i < weights_.size(); ++i) sum += weights_[i] * table[first_ + i];
  return sum;
}

KernelsInX::KernelsInX() : moments_(kernel_inversion().contour.nodes) {}

KernelsInX::Tables KernelsInX::of(const CoefficientFunction& function) {
  constexpr std::size_t kMostTables = 512;
  if (tables_.size() > kMostTables) tables_.clear();
  Tables sum{std::vector<double>(kTableSize), std::vector<double>(kTableSize)};
  for (const CoefficientFunction::Term& term : function.terms()) {
    const std::pair key{term.first, term.second};
    auto found = tables_.find(key);
    if (found == tables_.end()) found = tables_.emplace(key, invert(term)).first;
    for (int entry = 0; entry < kTableSize; ++entry) {
      sum.density[entry] += term.weight * found->second.density[entry];
      sum.integral[entry] += term.weight * found->second.integral[entry];
    }
  }
  return sum;
}

KernelsInX::Tables KernelsInX::invert(const CoefficientFunction::Term& term) {
  const KernelInversion& inversion = kernel_inversion();
  std::vector<Complex> moments(inversion.contour.nodes.size());
  moments_.add(term, 1, moments);
  std::vector<Complex> integrated = moments;
  for (std::size_t k = 0; k < moments.size(); ++k)
    integrated[k] /= inversion.contour.nodes[k] - 1.0;

  Tables tables{std::vector<double>(kTableSize), std::vector<double>(kTableSize)};
  for (int entry = 0; entry < kTableSize; ++entry) {
    const std::vector<Complex>& row = inversion.rows[entry];
    for (std::size_t k = 0; k < row.size(); ++k) {
      tables.density[entry] += (row[k] * moments[k]).real();
      tables.integral[entry] += (row[k] * integrated[k]).real();
    }
    tables.density[entry] *= table_s(entry);
  }
  return tables;
}

}  // namespace mellinfit
