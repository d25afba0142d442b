// NNLO, scales, target mass, charm and e⁺e⁻ against tables. docs/validation.md says where each
// comes from, and quotes the differences that these tests print.
#include <fmt/format.h>
#include <gtest/gtest.h>

#include <cmath>
#include <set>

#include "qcd/coefficients/annihilation.h"
#include "tests/analysis/physics/reference_tables.h"
#include "tests/support/paths.h"

namespace mellinfit::testing {
namespace {

const TableChoice kNnlo{{"NNLO"}};
const TableChoice kWithTargetMass{{"NLO", "NNLO"}, ", target_mass: ope"};

/// 1e-5 of the value, and `share` of a size of the rows that differ from it only in `varied`: the
/// sum of the targets' values, or the largest of the flavours'.
Tolerance with_floor(const std::string& file, const std::string& varied, double share) {
  return [=, rows = read_reference(file)](const ReferenceRow& row, const std::string& column) {
    double size = 0;
    for (const ReferenceRow& other : rows) {
      const auto same = [&](const char* key) {
        return !row.cells.contains(key) || other.text(key) == row.text(key);
      };
      if (!std::ranges::all_of(std::array{"x", "Q2", "scheme", "order", "muR_over_Q", "muF_over_Q"},
                               same))
        continue;
      const double value = std::abs(other.number(column));
      size = varied == "target" ? size + value : std::max(size, value);
    }
    return 1e-5 * std::abs(row.number(column)) + share * size;
  };
}

void check_dis(const std::string& file, const Row& columns, const TableChoice& choice) {
  check_table(file, columns, {"", "pu"}, with_floor(file, "target", 1e-6), choice);
}

class NnloReference : public ::testing::Test {
  void SetUp() override { SKIP_WITHOUT_SHARED(); }
};

TEST_F(NnloReference, Coupling) {
  check_table("alphas.csv", {{"alphas", "alphas"}}, {""}, relative(1e-8), kNnlo);
}

TEST_F(NnloReference, Densities) {
  check_table("pdf_polarized.csv", {{"xf", "xdf"}}, {"", "p"}, stated_tolerance, kNnlo);
  check_table("pdf_unpolarized.csv", {{"xf", "xf"}}, {"", "u"}, stated_tolerance, kNnlo);
  check_table("nnlo_pdf_polarized.csv", {{"xf", "xdf"}}, {"", "p"},
              with_floor("nnlo_pdf_polarized.csv", "flavour", 2e-6), kNnlo);
  check_table("nnlo_ff_piplus.csv", {{"zD", "zD"}}, {"", "f"}, relative(1e-5), kNnlo);
}

// Five entries miss the last digit, since the table has a parametrization of the matching of heavy
// quarks to the gluon, and we have the exact one. They are held to 4e-4 instead.
TEST_F(NnloReference, LesHouches) {
  const auto digits = [](const ReferenceRow& row, const std::string&) {
    const std::set<std::string> misses = {"6.4466e-02", "4.0134e-03", "2.3752e-04", "5.6038e-06",
                                          "2.8888e-06"};
    return misses.contains(row.text("value")) ? 4e-4 * row.number("value")
                                              : 1.5 * row.number("last_digit");
  };
  check_table("les_houches_unpolarized.csv", {{"value", "xf"}}, {"", "u"}, digits, kNnlo);
}

TEST_F(NnloReference, Dis) {
  check_dis("nnlo_dis_g1.csv", {{"g1", "g1"}}, kNnlo);
  // This table has parametrized coefficient functions.
  check_table("dis_unpolarized.csv", {{"F2", "F2"}}, {"", "u"}, relative(1e-4), kNnlo);
  check_table("dis_unpolarized.csv", {{"FL", "FL"}}, {"", "u"}, relative(6e-4), kNnlo);
}

TEST_F(NnloReference, Scales) {
  check_dis("scales_dis.csv", {{"g1", "g1"}, {"F1", "F1"}, {"F2", "F2"}, {"FL", "FL"}},
            {{"NLO", "NNLO"}});
}

TEST_F(NnloReference, TargetMass) {
  check_dis("tmc_dis_g1.csv", {{"g1", "g1"}}, kWithTargetMass);
  check_dis("tmc_dis_g2.csv", {{"g2", "g2"}}, kWithTargetMass);
  check_dis("tmc_dis_g2.csv", {{"g2_massless", "g2"}}, {{"NLO", "NNLO"}});
  check_dis("tmc_dis_unpolarized.csv", {{"F1", "F1"}, {"F2", "F2"}, {"FL", "FL"}}, kWithTargetMass);
  check_dis("tmc_asymmetries.csv",
            {{"g1_over_F1", "g1/F1"},
             {"A1", "A1"},
             {"A2", "A2"},
             {"A_par", "A_par"},
             {"A_perp", "A_perp"}},
            kWithTargetMass);
}

TEST_F(NnloReference, ApproximateSidis) {
  const auto tolerance = [](const ReferenceRow& row, const std::string& column) {
    return 2e-5 * std::abs(row.number(column)) + 2 * row.number(column + "_err");
  };
  for (const char* file : {"nnlo_sidis_fixed_z.csv", "nnlo_sidis_z_integrated.csv"}) {
    check_table(file, {{"g1h", "g1h"}, {"F1h", "F1h"}, {"FLh", "FLh"}}, {"", "pu", "f", "puf"},
                tolerance, {{"NNLO_approx"}});
  }
}

TEST_F(NnloReference, Annihilation) {
  double worst = 0;
  for (const std::string order : {"NLO", "NNLO"}) {
    std::vector<Row> rows;
    std::vector<double> expected;
    for (const ReferenceRow& row : read_reference("sia_piplus.csv")) {
      if (row.text("order") != order) continue;
      for (const char* observable : {"ee_xsec", "ee_Mh"}) {
        rows.push_back({{"observable", observable},
                        {"hadron", "pi+"},
                        {"channel", "photon"},
                        {"Q2", row.text("Q2")},
                        {"z", row.text("z")}});
      }
      expected.push_back(row.number("dsigma_dz") * annihilation_unit(row.number("Q2")));
      expected.push_back(row.number("dsigma_dz") / row.number("sigma_tot"));
    }
    ASSERT_FALSE(rows.empty());
    for (const std::string free : {"", "f"}) {
      const std::vector<double> values =
          predict(ToyCard{.order = order, .free = free}.text(), rows);
      for (std::size_t i = 0; i < rows.size(); ++i)
        worst = std::max(worst, std::abs(values[i] / expected[i] - 1));
    }
  }
  EXPECT_LT(worst, 1e-5);
  fmt::print("sia_piplus.csv: largest relative difference {:.1e}\n", worst);
}

TEST_F(NnloReference, Charm) {
  double worst = 0;
  const auto check = [&](const std::string& scheme, const std::string& column,
                         const std::string& options) {
    std::vector<ReferenceRow> table = read_reference("heavy_g1_charm.csv");
    std::erase_if(table, [&](const ReferenceRow& row) { return row.text("scheme") != scheme; });
    std::vector<Row> rows;
    rows.reserve(table.size());
    for (const ReferenceRow& row : table) {
      rows.push_back(
          {{"observable", "g1c"}, {"target", "p"}, {"x", row.text("x")}, {"Q2", row.text("Q2")}});
    }
    ASSERT_FALSE(rows.empty());
    for (const std::string free : {"", "p"}) {
      const ToyCard card{
          .flavours = scheme == "nf3" ? "fixed3" : "variable", .free = free, .options = options};
      const std::vector<double> values = predict(card.text(), rows);
      for (std::size_t i = 0; i < rows.size(); ++i) {
        const double expected = table[i].number(column);
        const double size =
            std::max(std::abs(expected), std::abs(table[i].number("g1c_asymptotic")));
        worst = std::max(worst, std::abs(values[i] - expected) / size);
      }
    }
  };
  check("nf3", "g1c_massive", ", charm: fonll-a");
  check("zmvfns", "g1c_fonll_a", ", charm: fonll-a");
  check("zmvfns", "g1c_massless", "");
  EXPECT_LT(worst, 1e-5);
  fmt::print("heavy_g1_charm.csv: largest difference, relative to the row: {:.1e}\n", worst);
}

}  // namespace
}  // namespace mellinfit::testing
