#include "qcd/evolution/truncated_solution.h"

#include <array>
#include <cmath>
#include <utility>

namespace mellinfit::qcd {
namespace {

/// (e^z - 1)/z
Complex relative_exponential(Complex z) {
  if (std::norm(z) > 0.01) return (std::exp(z) - 1.0) / z;
  Complex sum = 1;
  for (int k = 10; k > 1; --k) sum = 1.0 + sum * z / static_cast<double>(k);
  return sum;
}

struct Spectrum {
  std::array<Complex, 2> values;
  std::array<SingletMatrix, 2> projectors;
};

Spectrum spectrum(const SingletMatrix& m) {
  const Complex split = std::sqrt((m.qq - m.gg) * (m.qq - m.gg) + 4.0 * m.qg * m.gq);
  const std::array values = {(m.qq + m.gg + split) / 2.0, (m.qq + m.gg - split) / 2.0};
  const SingletMatrix first = (1.0 / split) * (m - SingletMatrix::diagonal(values[1]));
  return {values, {first, SingletMatrix::diagonal(1) - first}};
}

struct Exponential {
  Complex argument;
  Complex value;
};

// Divided differences of the exponential, which stay finite where their arguments meet.
Complex divided_difference(const Exponential& u, const Exponential& v) {
  const Complex step = v.argument - u.argument;
  return std::norm(step) > 0.01 ? (v.value - u.value) / step : u.value * relative_exponential(step);
}

Complex divided_difference(Exponential u, Exponential v, Exponential w) {
  if (std::norm(v.argument - u.argument) > std::norm(w.argument - u.argument)) std::swap(v, w);
  const Complex near = v.argument - u.argument;
  const Complex far = w.argument - u.argument;
  if (std::norm(far) > 0.01) return (divided_difference(v, w) - divided_difference(u, v)) / far;
  // Σ h_k(near, far)/(k + 2)!, where h_k is the sum of all monomials of degree k.
  Complex sum = 0;
  Complex monomials = 0;
  Complex power = 1;
  double factorial = 1;
  for (int k = 0; k < 10; ++k) {
    monomials = monomials * far + power;
    power *= near;
    factorial *= k + 2;
    sum += monomials / factorial;
  }
  return u.value * sum;
}

}  // namespace

SingletMatrix truncated_singlet(const SingletMatrix& r0, const SingletMatrix& r1, double a0,
                                double log_ratio) {
  const auto [values, projectors] = spectrum(r0);
  const Complex diagonal_integral = a0 * std::expm1(log_ratio);
  SingletMatrix result;
  for (int i = 0; i < 2; ++i) {
    const Complex mixing_integral =
        a0 * log_ratio * relative_exponential((1.0 + values[1 - i] - values[i]) * log_ratio);
    const SingletMatrix correction =
        r1 * (diagonal_integral * projectors[i] + mixing_integral * projectors[1 - i]);
    result =
        result + std::exp(values[i] * log_ratio) * (projectors[i] + projectors[i] * correction);
  }
  return result;
}

// Dyson's series in t = ln(a/a0). Between its insertions of r1 or r2 the solution goes as
// e^((λ + k) t), for an eigenvalue λ of r0 and the k powers of a gathered so far.
SingletMatrix second_order_singlet(const SingletMatrix& r0, const SingletMatrix& r1,
                                   const SingletMatrix& r2, double a0, double log_ratio) {
  const auto [values, projectors] = spectrum(r0);
  const double ratio = std::exp(log_ratio);
  std::array<std::array<Exponential, 3>, 2> growth;
  for (int i = 0; i < 2; ++i) {
    growth[i][0] = {values[i] * log_ratio, std::exp(values[i] * log_ratio)};
    for (int k = 1; k < 3; ++k) {
      growth[i][k] = {growth[i][k - 1].argument + log_ratio, growth[i][k - 1].value * ratio};
    }
  }
  const std::array twice = {r1 * projectors[0] * r1, r1 * projectors[1] * r1};
  SingletMatrix result;
  for (int last = 0; last < 2; ++last) {
    for (int first = 0; first < 2; ++first) {
      const Exponential& late = growth[last][0];
      const Exponential& early = growth[first][2];
      SingletMatrix inserted = divided_difference(late, early) * r2;
      for (int middle = 0; middle < 2; ++middle) {
        inserted = inserted +
                   log_ratio * divided_difference(late, growth[middle][1], early) * twice[middle];
      }
      result = result + projectors[last] * inserted * projectors[first];
    }
  }
  return a0 * a0 * log_ratio * result;
}

}  // namespace mellinfit::qcd
