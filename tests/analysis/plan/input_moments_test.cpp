#include "analysis/plan/input_moments.h"

#include <gtest/gtest.h>

#include <cmath>
#include <complex>
#include <vector>

#include "analysis/compression/shape_samples.h"
#include "kernels/gamma_ratio.h"

namespace mellinfit::testing {
namespace {

// Neighbouring sets differ in their whole shifts, and the largest pass the square root of the
// largest double at the farthest node.
TEST(InputMoments, AreBetaFunctionsForFreeAndForWholePowers) {
  const std::vector<double> powers_of_x = {0.05, 0.7, 1, 2.4, 3, 11.9, 28};
  for (const double b : {0.0, 1.0, 8.0, 8.5, 49.0}) {
    Matrix sets(powers_of_x.size(), 2);
    for (std::size_t i = 0; i < sets.rows(); ++i) sets(i, 0) = powers_of_x[i], sets(i, 1) = b;
    Expressions expressions;
    const Expression a = expressions.parameter(0);
    for (const Exponent second : {Exponent{0, b}, Exponent{expressions.parameter(1)}}) {
      const InputChannel channel{
          {{expressions.constant(1), {a}, second}, {expressions.constant(3), {a, 1}, second}},
          {{1, 0}, {1.4, 0.3}, {-7, 8.5}, {-3000, 3500}},
          {0, 30},
          {0, 50}};
      const Matrix moments = channel_moments(expressions, channel, sets);
      for (std::size_t i = 0; i < sets.rows(); ++i) {
        for (std::size_t k = 0; k < channel.nodes.size(); ++k) {
          const std::complex<double> n = channel.nodes[k] + sets(i, 0);
          const std::complex<double> expected =
              std::tgamma(b + 1) * (gamma_ratio(n, -1, b) + 3.0 * gamma_ratio(n, 0, b + 1));
          const std::complex<double> found(moments(i, 2 * k), moments(i, 2 * k + 1));
          EXPECT_LT(std::abs(found / expected - 1.0), 1e-13 + 1e-14 * std::abs(n))
              << "N + a = " << n << ", b = " << b;
        }
      }
    }
  }
}

}  // namespace
}  // namespace mellinfit::testing
