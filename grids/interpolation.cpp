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
XAxis::XAxis(double x_min) : XAxis(x_min, 23 + static_cast<int>(-3 * std::log(x_min)), 0) {}

// Stretching moves nodes to large x, where the densities fall fastest.
XAxis XAxis::coarse(double x_min) {
  return {x_min, 13 + static_cast<int>(-0.9 * std::log(x_min)), 4};
}

XAxis::XAxis(double x_min, int nodes, double stretch)
    : stretch_(stretch),
      polynomial_(stretched(x_min), 1, nodes),
      nodes_(polynomial_.nodes().begin(), polynomial_.nodes().end() - 1) {
  if (stretch == 0) return;
  for (double& node : nodes_) {
    const double wanted = std::log(node);
    node = 1;  // From above, Newton's steps in ln x converge monotonically.
    for (int step = 0; step < 20; ++step) {
      node *= std::exp((wanted - std::log(stretched(node))) / (1 + stretch * node));
    }
  }
}

double XAxis::stretched(double x) const { return x * std::exp(stretch_ * (x - 1)); }

std::vector<double> XAxis::basis(double x) const {
  if (x >= 1 || x < nodes_.front() * (1 - 1e-12)) return std::vector<double>(nodes_.size());
  std::vector<double> basis = polynomial_.basis(stretched(x));
  basis.pop_back();
  return basis;
}

void drop_empty_terms(Subgrid& subgrid) {
  std::erase_if(subgrid.terms, [](const GridTerm& term) {
    return std::ranges::all_of(term.weights, [](double weight) { return weight == 0; });
  });
}

}  // namespace mellinfit
