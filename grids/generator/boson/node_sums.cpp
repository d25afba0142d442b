#include "grids/generator/boson/node_sums.h"

#include <algorithm>

namespace mellinfit {
namespace {

constexpr std::size_t kEventsAtOnce = 128;

}  // namespace

NodeSums::NodeSums(const XAxis& first, const XAxis& second, std::size_t components)
    : first_(first),
      second_(second),
      left_(kEventsAtOnce, first.nodes().size()),
      right_(kEventsAtOnce, components * second.nodes().size()),
      sums_(left_.columns(), right_.columns()) {}

void NodeSums::add(double x1, double x2, std::span<const double> weights) {
  std::ranges::copy(first_.basis(x1), left_.row(waiting_).begin());
  const std::vector<double> shares = second_.basis(x2);
  double* entry = right_.row(waiting_).data();
  for (const double weight : weights) {
    for (const double share : shares) *entry++ = weight * share;
  }
  if (++waiting_ == kEventsAtOnce) flush();
}

void NodeSums::flush() {
  if (waiting_ == 0) return;
  std::ranges::fill(left_.values().subspan(waiting_ * left_.columns()), 0.0);
  blas::add_multiple(sums_.values(), 1, multiply(left_, right_, Transposed::kLeft).values());
  waiting_ = 0;
}

Matrix NodeSums::combine(std::size_t first, std::span<const double> factors) {
  flush();
  Matrix sum(sums_.rows(), second_.nodes().size());
  for (std::size_t i = 0; i < sum.rows(); ++i) {
    for (std::size_t c = 0; c < factors.size(); ++c) {
      blas::add_multiple(sum.row(i), factors[c],
                         sums_.row(i).subspan((first + c) * sum.columns(), sum.columns()));
    }
  }
  return sum;
}

}  // namespace mellinfit
