#include "grids/interpolation.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace mellinfit {

LogChebyshev::LogChebyshev(double low, double high, int nodes) {
  for (int i = 0; i < nodes; ++i) {
    const double position = i == 0 ? 0 : (1 - std::cos(std::numbers::pi * i / (nodes - 1))) / 2;
    logs_.push_back(std::lerp(std::log(low), std::log(high), position));
    nodes_.push_back(std::exp(logs_.back()));
  }
}

// The barycentric formula, whose weights for these points are ±1, halved at the ends.
std::vector<double> LogChebyshev::basis(double value) const {
  const double log = std::log(value);
  std::vector<double> basis(logs_.size());
  if (const auto hit = std::ranges::find(logs_, log); hit != logs_.end()) {
    basis[hit - logs_.begin()] = 1;
    return basis;
  }
  double sum = 0;
  for (std::size_t i = 0; i < basis.size(); ++i) {
    const double weight = (i % 2 == 0 ? 1 : -1) * (i == 0 || i + 1 == basis.size() ? 0.5 : 1);
    sum += basis[i] = weight / (log - logs_[i]);
  }
  for (double& share : basis) share /= sum;
  return basis;
}

// This many nodes convolve x^a (1-x)^b to better than 1e-6; docs/grids.md has the range.
XAxis::XAxis(double x_min)
    : polynomial_(x_min, 1, 23 + static_cast<int>(-3 * std::log(x_min))),
      nodes_(polynomial_.nodes().begin(), polynomial_.nodes().end() - 1) {}

std::vector<double> XAxis::basis(double x) const {
  if (x >= 1 || x < nodes_.front() * (1 - 1e-12)) return std::vector<double>(nodes_.size());
  std::vector<double> basis = polynomial_.basis(x);
  basis.pop_back();
  return basis;
}

void drop_empty_terms(Subgrid& subgrid) {
  std::erase_if(subgrid.terms, [](const GridTerm& term) {
    return std::ranges::all_of(term.weights, [](double weight) { return weight == 0; });
  });
}

}  // namespace mellinfit
