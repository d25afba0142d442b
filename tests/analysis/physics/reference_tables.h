#pragma once

#include <functional>

#include "tests/analysis/physics/toy_cards.h"
#include "tests/support/reference_table.h"

namespace mellinfit::testing {

using Tolerance = std::function<double(const ReferenceRow&, const std::string& column)>;

/// 1e-5 of the value, and twice the table's own error.
double stated_tolerance(const ReferenceRow& row, const std::string& column);
Tolerance relative(double tolerance);

struct TableChoice {
  std::vector<std::string> orders = {"LO", "NLO"};  ///< Of the rows to take.
  std::string options;                              ///< As in ToyCard.
};

/// `columns` maps the file's columns to observables. Runs once for each setting of ToyCard::free,
/// and prints the largest difference.
void check_table(const std::string& file, const Row& columns,
                 const std::vector<std::string>& free_blocks,
                 const Tolerance& tolerance = stated_tolerance, const TableChoice& choice = {});

}  // namespace mellinfit::testing
