#include <cmath>
#include <complex>

#include "kernels/cpu/cpu_backend.h"
#include "kernels/cpu/resident_plan.h"
#include "kernels/cpu/strips.h"
#include "kernels/gamma_ratio.h"
#include "tests/kernels/suite/backend_suite.h"
#include "tests/kernels/suite/long_analysis.h"
#include "tests/kernels/suite/sample_analysis.h"
#include "tests/support/errors.h"

namespace mellinfit::testing {
namespace {

std::vector<BackendUnderTest> each_instruction_set() {
  std::vector<BackendUnderTest> backends;
  for (const std::string& name : cpu_instruction_sets()) {
    backends.push_back({name, [=] { return make_cpu_backend(1, name); }, 53});
  }
  return backends;
}

INSTANTIATE_TEST_SUITE_P(Cpu, BackendSuite, ::testing::ValuesIn(each_instruction_set()));

TEST(GammaRatio, MatchesTheRealGammaFunction) {
  EXPECT_NEAR(gamma_ratio(1.4, -0.7, 6.3).real() / (std::tgamma(0.7) / std::tgamma(7.7)), 1, 1e-13);
}

TEST(GammaRatio, PolynomialObeysTheRecurrenceAndMatchesTheSeries) {
  for (const std::complex<double> n :
       {std::complex(1.0, 0.0), {1.3, 0.05}, {-7.0, 8.5}, {-90.0, 91.0}, {-3000.0, 3500.0}}) {
    const std::vector<double> coefficients = gamma_ratio_polynomial(n);
    const auto at = [&](double f) {
      std::complex<double> sum = 0;
      for (std::size_t i = 0; i < coefficients.size(); i += 2) {
        sum = sum * (2 * f - 1) + std::complex(coefficients[i], coefficients[i + 1]);
      }
      return sum;
    };
    const double precision = 1e-14 * (1 + std::abs(n));
    EXPECT_LT(std::abs(at(0) / (n * at(1)) - 1.0), precision) << n;
    EXPECT_LT(std::abs(at(0.5) - 1.0), precision) << n;
    EXPECT_LT(std::abs(at(0.17) / gamma_ratio(n, 0.5, 0.17) - 1.0), 10 * precision) << n;
  }
}

// The suite relies on this to reach the seams between strips, and each way through a group.
TEST(Strips, CutTheLongAnalysisBetweenItsGroups) {
  const Plan& plan = *long_analysis().compressed;
  const cpu::Strips arranged(plan, 12);
  EXPECT_GE(arranged.strips.size(), 4U);
  std::string kinds;
  for (const cpu::Strip& strip : arranged.strips) {
    for (const plan::Index g : strip.groups) {
      const plan::Group& group = plan.groups[g];
      EXPECT_GE(group.points.begin, strip.points.begin);
      EXPECT_LE(group.points.end, strip.points.end);
      kinds += " " + std::string(group.triangles.end - group.triangles.begin, 'T');
      for (plan::Index s = group.sources.begin; s < group.sources.end; ++s) {
        kinds += "WAR"[static_cast<int>(plan.sources[s].kind)];
      }
    }
  }
  for (const std::string kind : {"R", "WWR", "TR", "W", "T", "RR"}) {
    EXPECT_NE((kinds + " ").find(" " + kind + " "), std::string::npos) << kind << " in" << kinds;
  }
}

TEST(ResidentPlan, TilesThatShareTheWeightsOfAHeavyPlanGiveTheSameResults) {
  // Each point of a hadronic plan reads hundreds of rows. Products with a factor of zero add them.
  auto plan = std::make_shared<Plan>(*sample_analysis().full);
  for (const plan::Block& block : sample_analysis().full->blocks) {
    for (int copy = 0; copy < 200; ++copy) {
      plan->products.push_back({{plan->rows}, {plan->rows}, 0});
      plan->blocks.push_back({{plan->rows, plan->rows + 1}, block.inputs, block.matrix});
      ++plan->rows;
    }
  }
  plan->points.front().numerator.products = {
      static_cast<plan::Index>(sample_analysis().full->products.size()),
      static_cast<plan::Index>(plan->products.size())};
  ASSERT_GT(cpu::ResidentPlan(plan, cpu::available_tile_kernels().front()).tiles_at_once({}), 1U);

  const std::vector<double> sets = sample_sets(101);
  // With derivatives, tiles go one at a time.
  OwnedResults expected = evaluate_all(*make_cpu_backend(1)->load(plan), *plan, sets);
  OwnedResults storage(*plan, 101);
  BatchResults values = storage.spans();
  values.jacobian = values.prediction_jacobian = {};
  make_cpu_backend(1)->load(plan)->evaluate({101, sets}, values);
  EXPECT_EQ(largest_difference(expected.spans(), values), 0);
}

TEST(ChooseBackend, SaysWhatItChoseAndWhy) {
  const BackendChoice choice = choose_backend("auto", 3);
  EXPECT_FALSE(choice.reason.empty());
  if (choice.backend->name() == "cpu") {
    EXPECT_EQ(choice.backend->concurrency(), 3);
    EXPECT_TRUE(fails_with([] { choose_backend("cuda", 0); }, {"no CUDA device", "--backend cpu"}));
  }
  EXPECT_TRUE(fails_with([] { choose_backend("gpu", 0); }, {"'gpu'", "auto, cpu or cuda"}));
}

}  // namespace
}  // namespace mellinfit::testing
