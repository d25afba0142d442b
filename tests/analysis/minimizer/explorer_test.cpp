#include "analysis/minimizer/tasks/explorer.h"

#include <gtest/gtest.h>

#include <cmath>

#include "analysis/analysis.h"
#include "tests/analysis/minimizer/gluon_card.h"

namespace mellinfit::testing {
namespace {

class Exploring : public ::testing::Test {
 protected:
  static constexpr int kDraws = 2000;

  void add(std::vector<double> parameters, double chi2) {
    fits_.push_back({std::move(parameters), chi2});
    explorer_.notice(fits_.size() - 1, fits_.back());
  }

  FitTask draw(std::vector<std::size_t> held = {}) {
    FitTask task{.held = std::move(held)};
    explorer_.draw(fits_.size(), 0, fits_, task, random_);
    return task;
  }

  const FitSpace space_{compile_analysis(gluon_card("N: 1, a: 0.5, b: 4, M: 1, c: 2, d: 9",
                                                    "N * x^a * (1-x)^b + M * x^c * (1-x)^d"),
                                         {})
                            .info};
  const RandomStarts starts_{space_};
  Explorer explorer_{starts_};
  std::vector<Minimum> fits_;
  Random random_{1};
};

TEST_F(Exploring, VariantsOfTheLowestDoNotCrowdOutAnotherShape) {
  add({1, 0.5, 4, 1, 15, 45}, 10.5);
  for (int k = 0; k < 100; ++k) add({1, 0.5, 4, 1, 2, 9}, 10 + 0.004 * k);
  int from_other = 0;
  for (int k = 0; k < kDraws; ++k) from_other += std::fmod(draw().hopeless, 1) == 0.5 ? 1 : 0;
  EXPECT_GT(from_other, kDraws / 5);
  EXPECT_LT(from_other, kDraws / 2);
}

TEST_F(Exploring, LearnsWhichShapeIsWorthChanging) {
  const std::vector<double> parent = {1, 0.5, 4, 1, 2, 9};
  add(parent, 10);
  int ruined = 0;
  for (int k = 0; k < kDraws; ++k) {
    const bool ruins = draw().start[1] != parent[1];
    ruined += ruins ? 1 : 0;
    add(parent, ruins ? 100 : 11);
  }
  EXPECT_LT(ruined, kDraws / 4);  // Blindly it would be 60%.
  EXPECT_GT(ruined, 0);
}

TEST_F(Exploring, KeepsHeldParametersAndLimits) {
  add({1, 0.5, 4, 1, 15, 45}, NAN);
  EXPECT_FALSE(explorer_.can_draw());
  add({1, 0.5, 4, 1, 15, 45}, 10);
  add({1, 0.5, 50, 1, 2, 0}, 10);
  for (int k = 0; k < kDraws; ++k) {
    const std::vector<double> start = draw({1, 3}).start;
    ASSERT_EQ(start[1], 0.5);
    ASSERT_EQ(start[3], 1);
    for (std::size_t i = 0; i < start.size(); ++i) {
      ASSERT_TRUE(start[i] >= space_.min(i) && start[i] <= space_.max(i)) << i;
    }
  }
}

}  // namespace
}  // namespace mellinfit::testing
