#pragma once

#include <set>
#include <string>
#include <string_view>
#include <vector>

namespace mellinfit {

/// How a table's grid column is known.
struct GridColumn {
  std::string title = "grid";
  std::vector<std::string> titles;  ///< Of all columns, if the table has no header.
};

/// The cells under that column, for each separator with which the rows fit their header.
/// _grpc/grid_column.py does the same for the Python client.
std::set<std::string> grid_cells(std::string_view text, const GridColumn& column);

}  // namespace mellinfit
