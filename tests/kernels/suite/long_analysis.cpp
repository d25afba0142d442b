#include "tests/kernels/suite/long_analysis.h"

#include <fmt/core.h>
#include <fmt/ranges.h>

#include <cmath>
#include <string>
#include <vector>

#include "tests/support/memory_files.h"

namespace mellinfit::testing {
namespace {

// `tie` moves two inputs that are not neighbours, and `bq` the denominators of the ratios.
constexpr const char* kCard = R"(
theory: {order: LO, mu0_squared: 1, alphas: {value: 0.35, q2: 2}, flavours: fixed3}
polarized:
  u+: Nu * x^au * (1-x)^bu * (1 + cu*x + tie*sqrt(x))
  d+: -Nd * x^ad * (1-x)^bd * (1 + cd*x)
  s+: -Ns * x^as * (1-x)^bs * (1 + cs*x + tie*x^2) / 10
  g: Ng * x^ag * (1-x)^bg * (1 + cg*x)
unpolarized: {uv: 5 * x^0.8 * (1-x)^bq, dv: 3 * x^0.8 * (1-x)^4, g: 1.7 * x^-0.1 * (1-x)^5}
constraints:
  a3: {value: 1.27, error: 0.05}
  positivity: {q2: 2, x: [0.1, 0.6], flavours: [g], strength: 10}
parameters:
  tie: {value: 0.5, min: 0.1, max: 1}
  bq: {value: 3, min: 2.5, max: 4}
)";

struct Table {
  int points;
  std::vector<std::string> errors;
  const char* every_third = "g1";
  double stat = 0.05;
};

std::string table_text(const Table& table) {
  std::string text =
      fmt::format("observable,target,x,Q2,value,stat,{}\n", fmt::join(table.errors, ","));
  for (int i = 0; i < table.points; ++i) {
    const double x = 0.02 + 0.6 * i / table.points;
    text += fmt::format("{},{},{},{},0.1,{}", i % 3 == 0 ? table.every_third : "g1", "pnd"[i % 3],
                        x, 2 + 30 * x, table.stat * (1 + x));
    for (std::size_t e = 0; e < table.errors.size(); ++e) {
      text += fmt::format(",{}", 0.03 + 0.02 * std::sin((1.0 + e) * (1 + i)));
    }
    text += "\n";
  }
  return text;
}

MemoryFiles long_files() {
  MemoryFiles files;
  files.card = kCard;
  for (const char* input : {"u", "d", "s", "g"}) {
    files.card += fmt::format(
        "  N{0}: {{value: 0.5, min: 0.2, max: 1}}\n  a{0}: {{value: 0.8, min: 0.5, max: 1.5}}\n"
        "  b{0}: {{value: 4, min: 3, max: 6}}\n  c{0}: {{value: 1, min: 0, max: 2}}\n",
        input);
  }
  const std::vector<std::string> six = {"corr_a", "corr_b", "corr_c", "corr_d", "corr_e", "corr_f"};
  std::vector<std::string> six_and_normalization = six;
  six_and_normalization.emplace_back("mult_norm");
  const std::vector<Table> tables = {{107, {"sys"}, "g1/F1"},
                                     {53, {"mult_norm"}},
                                     {21, {"corr_a", "corr_b", "mult_norm"}, "g1/F1"},
                                     {6, six_and_normalization, "g1", 0},
                                     {30, {"corr_a"}},
                                     {5, six, "g1", 0},
                                     {19, {"mult_norm", "mult_beam"}},
                                     {11, {"corr_a", "shared_mult_target"}},
                                     {13, {"corr_a", "shared_mult_target"}}};
  files.card += "data:\n";
  for (std::size_t t = 0; t < tables.size(); ++t) {
    files.card += fmt::format("  - table: {}.csv\n", t);
    files.beside_card[fmt::format("{}.csv", t)] = table_text(tables[t]);
  }
  return files;
}

}  // namespace

const CompiledAnalysis& long_analysis() {
  static const CompiledAnalysis analysis = [] {
    MemoryFiles files = long_files();
    return compile_analysis(read_card(files, {}, {}), {});
  }();
  return analysis;
}

}  // namespace mellinfit::testing
