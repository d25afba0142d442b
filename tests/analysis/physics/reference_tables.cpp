#include "tests/analysis/physics/reference_tables.h"

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

namespace mellinfit::testing {
namespace {

struct Expectation {
  Row row;
  double value = 0;
  double tolerance = 0;
  bool known_miss = false;
};

void compare(const std::string& label,
             const std::map<std::string, std::vector<Expectation>>& cards) {
  double worst = 0;
  std::size_t count = 0;
  std::size_t misses = 0;
  for (const auto& [card, expectations] : cards) {
    std::vector<Row> rows;
    for (const Expectation& expectation : expectations) rows.push_back(expectation.row);
    const std::vector<double> values = predict(card, rows);
    for (std::size_t i = 0; i < rows.size(); ++i, ++count) {
      const auto& [row, expected, tolerance, known_miss] = expectations[i];
      const std::string where = card.substr(0, card.find('\n')) + ::testing::PrintToString(row);
      if (known_miss) {
        ++misses;
        EXPECT_NEAR(std::abs(values[i] - expected) / tolerance, 1.5, 0.5) << where;
        continue;
      }
      EXPECT_NEAR(values[i], expected, tolerance) << where;
      if (tolerance > 0) worst = std::max(worst, std::abs(values[i] - expected) / tolerance);
    }
  }
  EXPECT_GT(count, 0);
  fmt::print("{}: {} values; {} miss the tolerance, and the others use at worst {:.2g} of it\n",
             label, count, misses, worst);
}

/// Four entries do not meet the tables' tolerance; docs/validation.md says why. They are
/// counted as misses, and held to between one and two times the tolerance so that any change shows.
bool is_known_miss(const std::string& value) {
  return value == "-4.76420827e-04" || value == "2.60697188e-04" || value == "-3.3611595e-07" ||
         value == "-3.7668105e-07";
}

bool is_implemented(const Row& cells) {
  const auto differs = [&](const char* column, const char* value) {
    return cells.contains(column) && cells.at(column) != value;
  };
  return !differs("imodev", "4") && !differs("muR2_over_muF2", "1");
}

}  // namespace

double stated_tolerance(const ReferenceRow& row, const std::string& column) {
  const std::string error = row.cells.contains("abs_err") ? "abs_err" : column + "_err";
  return 1e-5 * std::abs(row.number(column)) + 2 * row.number(error);
}

Tolerance relative(double tolerance) {
  return [=](const ReferenceRow& row, const std::string& column) {
    return tolerance * std::abs(row.number(column));
  };
}

void check_table(const std::string& file, const Row& columns,
                 const std::vector<std::string>& free_blocks, const Tolerance& tolerance,
                 const TableChoice& choice) {
  const Row schemes = {
      {"nf3", "fixed3"}, {"nf4", "fixed4"}, {"zmvfns", "variable"}, {"input", "variable"}};
  const Row renamed = {{"quantity", "flavour"}, {"muF2", "Q2"}};
  for (const std::string& free : free_blocks) {
    std::map<std::string, std::vector<Expectation>> cards;
    for (const ReferenceRow& reference : read_reference(file)) {
      const std::string order =
          reference.text("scheme") == "input" ? "NLO" : reference.text("order");
      if (!is_implemented(reference.cells) || std::ranges::count(choice.orders, order) == 0)
        continue;
      ToyCard card{order == "NNLO_approx" ? "NNLO" : order, schemes.at(reference.text("scheme")),
                   reference.cells.contains("imodev") ? "truncated" : "exact", free,
                   choice.options};
      if (reference.cells.contains("muR_over_Q")) {
        card.options += fmt::format(", dis_scales: {{mu_r: {}, mu_f: {}}}",
                                    reference.text("muR_over_Q"), reference.text("muF_over_Q"));
      }
      Row row;
      for (const std::string name : {"target", "hadron", "flavour", "quantity", "x", "Q2", "muF2",
                                     "z", "zmin", "zmax", "E"}) {
        if (!reference.cells.contains(name)) continue;
        row[renamed.contains(name) ? renamed.at(name) : name] = reference.text(name);
      }
      for (const auto& [column, observable] : columns) {
        row["observable"] = observable;
        if (observable == "zD") row["hadron"] = "pi+";
        cards[card.text()].push_back({row, reference.number(column), tolerance(reference, column),
                                      is_known_miss(reference.text(column))});
      }
    }
    compare(fmt::format("{} (free: {})", file, free.empty() ? "none" : free), cards);
  }
}

}  // namespace mellinfit::testing
