// Against the tables of other programs and the grids of published fits. Each test prints its
// largest difference; docs/validation.md quotes them.
#include <fmt/format.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <sstream>

#include "base/files.h"
#include "tests/analysis/physics/reference_tables.h"
#include "tests/support/paths.h"

namespace mellinfit::testing {
namespace {

class Reference : public ::testing::Test {
  void SetUp() override { SKIP_WITHOUT_SHARED(); }
};

TEST_F(Reference, Coupling) {
  check_table("alphas.csv", {{"alphas", "alphas"}}, {""}, relative(1e-8));
}

TEST_F(Reference, Densities) {
  check_table("pdf_polarized.csv", {{"xf", "xdf"}}, {"", "p"});
  check_table("pdf_unpolarized.csv", {{"xf", "xf"}}, {"", "u"});
}

TEST_F(Reference, LesHouches) {
  const auto digits = [](const ReferenceRow& row, const std::string&) {
    return 1.5 * row.number("last_digit");
  };
  check_table("les_houches_polarized.csv", {{"value", "xdf"}}, {"", "p"}, digits);
  check_table("les_houches_unpolarized.csv", {{"value", "xf"}}, {"", "u"}, digits);
}

TEST_F(Reference, Dis) {
  check_table("dis_g1.csv", {{"g1", "g1"}}, {"", "p"});
  check_table("dis_unpolarized.csv", {{"F1", "F1"}, {"F2", "F2"}, {"FL", "FL"}}, {"", "u"});
}

TEST_F(Reference, TruncatedSolution) {
  check_table("truncated_pdf_polarized.csv", {{"xf", "xdf"}}, {"", "p"}, relative(1e-4));
  check_table("truncated_dis_g1.csv", {{"g1", "g1"}}, {"", "p"}, relative(1e-4));
}

TEST_F(Reference, Fragmentation) { check_table("ff_piplus.csv", {{"zD", "zD"}}, {"", "f"}); }

TEST_F(Reference, Sidis) {
  for (const char* file : {"sidis_fixed_z.csv", "sidis_z_integrated.csv"}) {
    check_table(file, {{"g1h", "g1h"}, {"F1h", "F1h"}, {"FLh", "FLh"}}, {"", "pu", "f", "puf"});
  }
}

/// A published fit's table: fields of fixed width, with x in the outer loop and Q² in the inner.
struct PublishedGrid {
  std::string file;
  int title_lines = 0;
  int width = 10;
  std::map<double, int> x_nodes;  ///< The ones to compare at, with their indices.
  std::vector<double> q2_nodes;
  int q2_count = 27;
  std::vector<Row> columns;  ///< Empty for one to skip.

  /// The largest relative difference by column.
  std::vector<double> differences(const std::string& card,
                                  const std::vector<double>& scales) const {
    std::istringstream text(read_file(shared_folder() / "data/tabulated" / file));
    std::vector<std::string> lines;
    for (std::string line; std::getline(text, line);) lines.push_back(line);
    std::vector<double> worst(columns.size());
    for (std::size_t column = 0; column < columns.size(); ++column) {
      if (columns[column].empty()) continue;
      std::vector<Row> rows;
      std::vector<double> expected;
      for (const auto& [x, x_index] : x_nodes) {
        for (const double q2 : scales) {
          Row& row = rows.emplace_back(columns[column]);
          row[row.contains("hadron") ? "z" : "x"] = fmt::format("{}", x);
          row["Q2"] = fmt::format("{}", q2);
          const auto q2_index = std::ranges::find(q2_nodes, q2) - q2_nodes.begin();
          const std::string& line = lines.at(title_lines + x_index * q2_count + q2_index);
          expected.push_back(std::stod(line.substr(column * width, width)));
        }
      }
      const std::vector<double> values = predict(card, rows);
      for (std::size_t i = 0; i < values.size(); ++i) {
        if (values[i] == expected[i]) continue;
        worst[column] = std::max(worst[column], std::abs(values[i] / expected[i] - 1));
      }
    }
    fmt::print("{} at Q2 = {}: {:.4f}\n", file, fmt::join(scales, ", "), fmt::join(worst, " "));
    return worst;
  }
};

std::vector<Row> flavour_columns(Row row, const std::vector<std::string>& flavours) {
  std::vector<Row> columns;
  for (const std::string& flavour : flavours) {
    row["flavour"] = flavour;
    columns.push_back(row);
  }
  return columns;
}

void expect_below(const std::vector<double>& differences, const std::vector<double>& limits) {
  for (std::size_t i = 0; i < limits.size(); ++i) {
    EXPECT_LE(differences.at(i), limits[i]) << "column " << i;
  }
}

const std::vector<double> kGrvScales = {0.8, 1, 1.3, 1.8, 2.7, 4, 6.4, 10, 16, 25, 40, 64, 100};

TEST_F(Reference, Grv98Grids) {
  PublishedGrid grid{.file = "grv98/grv98nlm.grid",
                     .title_lines = 1,
                     .x_nodes = {{1e-3, 30}, {0.01, 36}, {0.1, 43}, {0.3, 51}, {0.5, 57}},
                     .q2_nodes = kGrvScales,
                     .columns = flavour_columns({{"observable", "xf"}},
                                                {"uv", "dv", "dbar-ubar", "ubar+dbar", "s", "g"})};
  expect_below(grid.differences("unpolarized: grv98-nlo", {1, 10, 100}),
               {1.5e-3, 1.5e-3, 4.5e-3, 1.5e-3, 1.5e-3, 1.5e-3});
  grid.file = "grv98/GRV98lo_patched.LHgrid";
  grid.title_lines = 35;
  expect_below(grid.differences("unpolarized: grv98-lo", {1, 10, 100}), std::vector(6, 1.5e-3));
}

TEST_F(Reference, Grsv2000Grids) {
  for (const std::string order : {"lo", "nlo"}) {
    PublishedGrid grid{
        .file = "grsv2000/std2000_" + order + "_g1.grid",
        .width = 12,
        .x_nodes = {{0.01, 12}, {0.1, 18}},
        .q2_nodes = {0.8, 1, 1.25, 1.5, 2, 2.5, 4, 6.4, 10, 15, 25, 40, 64, 100},
        .q2_count = 30,
        .columns = flavour_columns({{"observable", "xdf"}}, {"u", "d", "ubar", "dbar", "s", "g"})};
    for (const char* target : {"p", "n"}) {
      grid.columns.push_back({{"observable", "g1"}, {"target", target}});
    }
    const std::string card = "polarized: grsv2000-" + order;
    expect_below(grid.differences(card, {10}), std::vector(6, 1.55e-3));
    grid.x_nodes.insert({{0.001, 6}, {0.3, 26}});
    expect_below(grid.differences(card, {1, 10, 100}), {0.045, 0.045, 0.016, 0.016, 0.016, 0.025});
  }
}

TEST_F(Reference, KretzerGrids) {
  for (const std::string hadron : {"pi+", "k+", "h+"}) {
    const PublishedGrid grid{
        .file = "kretzer/" + hadron.substr(0, 1) + "nlo.grid",
        .x_nodes = {{0.2, 15}, {0.3, 19}, {0.4, 23}, {0.5, 27}, {0.6, 31}},
        .q2_nodes = kGrvScales,
        .columns = flavour_columns({{"observable", "zD"}, {"hadron", hadron}},
                                   {"u", "ubar", "d", "dbar", "s", "sbar", "c", "b", "g"})};
    const std::string card = "fragmentation: kretzer-nlo";
    expect_below(grid.differences(card, {1.8}), std::vector(9, 0.005));
    for (const double q2 : {10, 100}) {
      expect_below(grid.differences(card, {q2}), std::vector(9, 0.01));
    }
  }
}

}  // namespace
}  // namespace mellinfit::testing
