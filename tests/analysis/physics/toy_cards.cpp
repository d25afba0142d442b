#include "tests/analysis/physics/toy_cards.h"

#include <fmt/format.h>

#include <set>

#include "tests/analysis/physics/evaluate_model.h"
#include "tests/support/memory_files.h"

namespace mellinfit::testing {

std::string ToyCard::theory() const {
  return fmt::format(
      "theory: {{order: {}, mu0_squared: 2, alphas: {{value: 0.35, q2: 2}}, flavours: {}, "
      "solution: {}, masses: {{c: 1.4142135623731, b: 4.5, t: 175}}{}}}\n",
      order, flavours, solution, options);
}

std::string ToyCard::text() const {
  const auto shift = [&](char block) {
    return free.find(block) == std::string::npos ? ""
           : block == 'f'                        ? " * z^da * (1-z)^db"
                                                 : " * x^da * (1-x)^db";
  };
  const char* parameters = free.empty() ? "" : "parameters: {da: {value: 0}, db: {value: 0}}";
  return theory() + parameters +
         fmt::format(R"(
polarized:
  uv: 1.3 * x^0.7 * (1-x)^3 * (1 + 3*x){0}
  dv: -0.5 * x^0.7 * (1-x)^4 * (1 + 4*x)
  ubar: -0.045 * x^0.3 * (1-x)^7{0}
  dbar: -0.055 * x^0.3 * (1-x)^7{0}
  s: -0.025 * x^0.3 * (1-x)^7{0}
  sbar: -0.025 * x^0.3 * (1-x)^7{0}
  g: 1.5 * x^0.5 * (1-x)^5{0}
unpolarized:
  uv: 5.1072 * x^0.8 * (1-x)^3{1}
  dv: 3.06432 * x^0.8 * (1-x)^4
  ubar: 0.1939875 * x^(-0.1) * (1-x)^7{1}
  dbar: 0.1939875 * x^(-0.1) * (1-x)^6{1}
  s: 0.077595 * x^(-0.1) * (1-x)^6 * (1 - 0.5*x){1}
  sbar: 0.077595 * x^(-0.1) * (1-x)^6 * (1 - 0.5*x){1}
  g: 1.7 * x^(-0.1) * (1-x)^5{1}
fragmentation:
  pi+:
    u: 0.7 * z^0.2 * (1-z)^1.2{2}
    dbar: 0.7 * z^0.2 * (1-z)^1.2{2}
    d: 0.55 * z^0.2 * (1-z)^2.5{2}
    ubar: 0.55 * z^0.2 * (1-z)^2.5{2}
    s: 0.45 * z^0.1 * (1-z)^3
    sbar: 0.45 * z^0.1 * (1-z)^3
    g: 2 * z * (1-z)^3{2}
)",
                     shift('p'), shift('u'), shift('f'));
}

Card card_with_rows(const std::string& card, const std::vector<Row>& rows, const Files& files) {
  std::set<std::string> columns;
  for (const Row& row : rows) {
    for (const auto& [column, cell] : row) columns.insert(column);
  }
  MemoryFiles source;
  source.card = card;
  source.beside_card = files;
  source.table = fmt::format("{}\n", fmt::join(columns, ","));
  for (const Row& row : rows) {
    for (const std::string& column : columns) {
      if (row.contains(column)) source.table += row.at(column);
      source.table += ',';
    }
    source.table.back() = '\n';
  }
  return read_card(source, {.table_replaces_data = true}, {});
}

std::vector<double> predict(const std::string& card, const std::vector<Row>& rows,
                            const Files& files) {
  const Card read = card_with_rows(card, rows, files);
  return evaluate_model(read, build_mellin_model(read, {}));
}

}  // namespace mellinfit::testing
