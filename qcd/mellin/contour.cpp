#include "qcd/mellin/contour.h"

#include <cmath>
#include <numbers>

namespace mellinfit {

QuadratureRule gauss_legendre(int points, double from, double to) {
  QuadratureRule rule{std::vector<double>(points), std::vector<double>(points)};
  const double middle = (from + to) / 2;
  const double half = (to - from) / 2;
  for (int i = 0; i < (points + 1) / 2; ++i) {
    double root = std::cos(std::numbers::pi * (i + 0.75) / (points + 0.5));
    double slope = 0;
    for (int newton_step = 0; newton_step < 5; ++newton_step) {
      double value = 1;
      double previous = 0;
      for (int degree = 1; degree <= points; ++degree) {
        const double next = ((2 * degree - 1) * root * value - (degree - 1) * previous) / degree;
        previous = value;
        value = next;
      }
      slope = points * (root * value - previous) / (root * root - 1);
      root -= value / slope;
    }
    rule.nodes[i] = middle - half * root;
    rule.nodes[points - 1 - i] = middle + half * root;
    rule.weights[i] = 2 * half / ((1 - root * root) * slope * slope);
    rule.weights[points - 1 - i] = rule.weights[i];
  }
  return rule;
}

std::vector<Complex> Contour::weights_at(double x) const {
  const double log_x = std::log(x);
  std::vector<Complex> result(nodes.size());
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    result[k] = weights[k] * std::exp(-log_x * nodes[k]);
  }
  return result;
}

double Contour::invert(std::span<const Complex> moments, double x) const {
  const std::vector<Complex> factors = weights_at(x);
  double sum = 0;
  for (std::size_t k = 0; k < nodes.size(); ++k) sum += (factors[k] * moments[k]).real();
  return sum;
}

Contour make_contour(const ContourShape& shape) {
  const Complex direction = std::polar(1.0, 0.75 * std::numbers::pi);
  const QuadratureRule rule =
      gauss_legendre(shape.nodes, 0, std::log1p(shape.length / shape.scale));
  Contour contour;
  for (std::size_t k = 0; k < rule.nodes.size(); ++k) {
    const double u = shape.scale * std::expm1(rule.nodes[k]);
    contour.nodes.push_back(shape.crossing + u * direction);
    contour.weights.push_back(rule.weights[k] * (u + shape.scale) * direction /
                              Complex(0, std::numbers::pi));
  }
  return contour;
}

}  // namespace mellinfit
