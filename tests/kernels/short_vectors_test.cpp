#include "kernels/descent/short_vectors.h"

#include <gtest/gtest.h>

#include <cmath>
#include <numeric>
#include <utility>

#include "base/random.h"

namespace mellinfit::testing {
namespace {

using descent::VectorBlock;

VectorBlock random_block(std::size_t count, std::size_t length, std::uint64_t seed) {
  Random random(seed);
  VectorBlock block(count, length);
  for (std::size_t k = 0; k < count; ++k) {
    for (double& entry : block[k]) entry = random.normal();
  }
  return block;
}

class ShortVectorSizes : public ::testing::TestWithParam<std::tuple<std::size_t, std::size_t>> {};

TEST_P(ShortVectorSizes, CombinationsAreThoseOfPlainLoops) {
  const auto [count, length] = GetParam();
  const VectorBlock before = random_block(count, length + 8, 1);
  const VectorBlock weights = random_block(count, 8, 2);
  const VectorBlock terms = random_block(5, length, 3);
  VectorBlock sums = random_block(count, length + 8, 1);
  descent::add_combinations(sums.part(0, count), weights.all(), terms.all());
  for (std::size_t j = 0; j < count; ++j) {
    for (std::size_t i = 0; i < sums.length(); ++i) {
      double sum = before[j][i];
      for (std::size_t k = 0; k < 5 && i < length; ++k) sum += weights[j][k] * terms[k][i];
      ASSERT_NEAR(sums[j][i], sum, 1e-13) << j << ' ' << i;
    }
  }
}

TEST_P(ShortVectorSizes, RemovingADirectionLeavesNothingAlongIt) {
  const auto [count, length] = GetParam();
  const VectorBlock direction = random_block(1, length, 1);
  const auto along = [&](std::span<const double> vector) {
    return std::inner_product(vector.begin(), vector.end(), direction[0].begin(), 0.0);
  };
  VectorBlock vectors = random_block(count, length, 2);
  std::vector<double> products(count);
  std::vector<double> multiples(count);
  descent::find_dot_products(direction[0], vectors.all(), products.data());
  for (std::size_t k = 0; k < count; ++k) ASSERT_NEAR(products[k], along(vectors[k]), 1e-12);
  descent::remove_direction(direction[0], 1 / along(direction[0]), vectors.part(0, count),
                            multiples.data());
  for (std::size_t k = 0; k < count; ++k) {
    ASSERT_NEAR(along(vectors[k]), 0, 1e-12);
    ASSERT_NEAR(multiples[k] * along(direction[0]), products[k], 1e-12);
  }
}

INSTANTIATE_TEST_SUITE_P(Pieces, ShortVectorSizes,
                         ::testing::Combine(::testing::Values(1, 6, 15),
                                            ::testing::Values(8, 120)));

TEST(ShortVectors, ExponentialsAreExactUntilTheyVanish) {
  const std::vector<double> given = {-1e9, -346, -340, -20.5, -1e-9, 0, 0.3, 60};
  std::vector<double> found = given;
  descent::exponentiate(found);
  for (std::size_t i = 0; i < given.size(); ++i) {
    EXPECT_DOUBLE_EQ(found[i], i < 2 ? 0 : std::exp(given[i]));
  }
}

}  // namespace
}  // namespace mellinfit::testing
