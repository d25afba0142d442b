#include "qcd/coefficients/coefficient_moments.h"

namespace mellinfit {

CoefficientMoments::CoefficientMoments(std::span<const Complex> nodes) {
  nodes_.reserve(nodes.size());
  basis_.reserve(nodes.size());
  for (const Complex n : nodes) {
    nodes_.push_back(harmonic_sums(n));
    basis_.push_back(CoefficientFunction::basis_moments(nodes_.back()));
  }
}

std::vector<Complex> CoefficientMoments::of(const CoefficientFunction& function) {
  std::vector<Complex> sum(nodes_.size());
  for (std::size_t k = 0; k < sum.size(); ++k) sum[k] = function(basis_[k]);
  for (const CoefficientFunction::Term& term : function.terms()) add(term, term.weight, sum);
  return sum;
}

void CoefficientMoments::add(const CoefficientFunction::Term& term, double factor,
                             std::span<Complex> sum) {
  // A massive quark has new kernels at each Q².
  constexpr std::size_t kMostKernels = 512;
  if (kernels_.size() > kMostKernels) kernels_.clear();
  const std::vector<Complex>& first = remembered(term.first);
  if (term.second == Kernel{}) {
    for (std::size_t k = 0; k < sum.size(); ++k) sum[k] += factor * first[k];
    return;
  }
  const std::vector<Complex>& second = remembered(term.second);
  for (std::size_t k = 0; k < sum.size(); ++k) sum[k] += factor * first[k] * second[k];
}

const std::vector<Complex>& CoefficientMoments::remembered(const Kernel& kernel) {
  auto found = kernels_.find(kernel);
  if (found == kernels_.end()) found = kernels_.emplace(kernel, kernel.moments(nodes_)).first;
  return found->second;
}

}  // namespace mellinfit
