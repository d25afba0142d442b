#pragma once

#include <map>
#include <span>
#include <vector>

#include "qcd/coefficients/coefficient_function.h"

namespace mellinfit {

/// The moments of coefficient functions at one list of nodes. It remembers those of the kernels.
class CoefficientMoments {
 public:
  explicit CoefficientMoments(std::span<const Complex> nodes);

  /// By node.
  std::vector<Complex> of(const CoefficientFunction& function);
  /// Adds those of one term, without its weight, times `factor`.
  void add(const CoefficientFunction::Term& term, double factor, std::span<Complex> sum);

 private:
  const std::vector<Complex>& remembered(const Kernel& kernel);

  std::vector<HarmonicSums> nodes_;
  std::vector<CoefficientFunction::Basis<Complex>> basis_;
  std::map<Kernel, std::vector<Complex>> kernels_;
};

}  // namespace mellinfit
