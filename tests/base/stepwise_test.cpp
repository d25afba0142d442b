#include <gtest/gtest.h>

#include <cmath>

#include "base/blas/stepwise.h"
#include "base/random.h"

namespace mellinfit::testing {
namespace {

TEST(Stepwise, FactorsAndInvertsAcrossTilesAndCanBeStopped) {
  Random random(1);
  Matrix rows(900, 1000);
  for (double& entry : rows.values()) entry = random.normal();
  int checkpoints = 0;
  const stepwise::Checkpoint count = [&] { ++checkpoints; };
  Matrix factor = stepwise::gram(rows, count);
  ASSERT_FALSE(stepwise::cholesky(factor, count));
  const Matrix white = multiply(stepwise::invert_lower(factor, count), rows);
  const Matrix unit = multiply(white, white, Transposed::kRight);
  double worst = 0;
  for (std::size_t i = 0; i < unit.rows(); ++i) {
    for (std::size_t j = 0; j < unit.rows(); ++j) {
      worst = std::max(worst, std::abs(unit(i, j) - (i == j ? 1 : 0)));
    }
  }
  EXPECT_LT(worst, 1e-11);
  EXPECT_EQ(checkpoints, 12);

  Matrix indefinite = stepwise::gram(rows, count);
  indefinite(800, 800) = 0;
  EXPECT_EQ(stepwise::cholesky(indefinite, count), 800U);
}

TEST(Stepwise, ATriangularFactorOfManyRowsHasTheirGramMatrix) {
  Random random(2);
  Matrix rows(10'000, 5);
  for (double& entry : rows.values()) entry = random.normal();
  const Matrix factor = stepwise::triangular_factor(rows, [] {});
  const Matrix expected = multiply(rows, rows, Transposed::kLeft);
  const Matrix found = multiply(factor, factor, Transposed::kLeft);
  for (std::size_t k = 0; k < 25; ++k) EXPECT_NEAR(found.values()[k], expected.values()[k], 1e-9);
}

}  // namespace
}  // namespace mellinfit::testing
