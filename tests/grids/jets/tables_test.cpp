#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <set>

#include "tests/grids/grid_checks.h"
#include "tests/grids/jets/jet_grids.h"
#include "tests/support/paths.h"
#include "tests/support/reference_table.h"

namespace mellinfit::testing {
namespace {

struct TableCase {
  std::string rapidities;  ///< As the tables name them.
  std::string cuts;
  bool is_quick = false;
};

const TableCase kTableCases[] = {
    {"|y|<0.5", "y: [-0.5, 0.5]"},
    {"0.5<|y|<1", "y: [[-1, -0.5], [0.5, 1]]", true},
    {"|y|<0.9", "y: [-0.9, 0.9]"},
    {"-0.7<y<0.9", "y: [-0.7, 0.9]", true},
    {"|y|<0.8; same sign", "topology: [[[0, 0.8], [0, 0.8]], [[-0.8, 0], [-0.8, 0]]]"},
    {"|y|<0.8; opposite signs", "topology: [[[-0.8, 0], [0, 0.8]]]"},
    {"one 0<y<0.8; one 0.8<y<1.8", "topology: [[[0, 0.8], [0.8, 1.8]]]", true},
    {"0.3<|y|<0.9; same sign",
     "topology: [[[0.3, 0.9], [0.3, 0.9]], [[-0.9, -0.3], [-0.9, -0.3]]]"},
    {"0.3<|y|<0.9; opposite signs", "topology: [[[-0.9, -0.3], [0.3, 0.9]]]"}};

std::vector<ReferenceRow> rows_with(const std::string& table, const std::string& rapidities) {
  std::vector<ReferenceRow> rows = read_reference(table);
  std::erase_if(rows,
                [&](const ReferenceRow& row) { return row.text("rapidities") != rapidities; });
  return rows;
}

GridFile grid_for(const TableCase& entry, const std::vector<ReferenceRow>& rows, double precision) {
  std::set<double> edges;
  for (const ReferenceRow& row : rows)
    edges.insert({row.number("low_gev"), row.number("high_gev")});
  const ReferenceRow& row = rows.front();
  return grid_of(fmt::format(
      "process: {}, order: NLO, sqrt_s: {}, jets: {{algorithm: {}, R: {}}}, {}, {}: [{}], "
      "precision: {}",
      row.text("observable"), row.text("sqrt_s_gev"), row.text("algorithm"), row.text("R"),
      entry.cuts, row.text("observable") == "jet" ? "pt_bins" : "pt_min: [8, 6], mass_bins",
      fmt::join(edges, ", "), precision));
}

/// Three combined standard deviations, plus 0.1% of the bin's total at NLO and 2e-5 of it at LO.
/// Returns the largest relative difference of an NLO total.
double compare_rows(const GridFile& grid, const std::vector<ReferenceRow>& rows) {
  double worst = 0;
  for (const ReferenceRow& row : rows) {
    const GridBin limits{{row.number("low_gev")}, {row.number("high_gev")}};
    const std::size_t bin = std::ranges::find(grid.bins, limits) - grid.bins.begin();
    const std::size_t channel =
        std::ranges::find(grid.channels, row.text("channel")) - grid.channels.begin();
    const int spins = row.text("spin") == "polarized" ? 2 : 0;
    const bool born = row.text("order") == "LO";
    Convolution with = convolution_with(reference_densities());
    with.xi_r = row.number("mur_over_mu");
    with.xi_f = row.number("muf_over_mu");
    with.max_loops = born ? 0 : 1;
    const auto values = predict(grid, spins, bin, with);
    const double ours = born ? 0 : grid.find_variant(spins)->bins[bin].estimates[channel].error;
    EXPECT_NEAR(values[channel], row.number("sigma_pb"),
                3 * std::hypot(ours, row.number("error_pb")) +
                    (born ? 2e-5 : 1e-3) * std::abs(values.back()))
        << row.text("rapidities") << " from " << row.text("low_gev") << ": " << row.text("spin")
        << ' ' << row.text("order") << ' ' << row.text("channel") << " at xi_r = " << with.xi_r;
    if (row.text("channel") == "total") {
      worst = std::max(worst, std::abs(values.back() / row.number("sigma_pb") - 1));
    }
  }
  return worst;
}

TEST(JetGrid, BinsMatchNlojetAndTheFksTables) {
  SKIP_WITHOUT_SHARED();
  const bool all = std::getenv("MELLINFIT_LONG_TESTS") != nullptr;
  std::size_t compared = 0;
  for (const TableCase& entry : kTableCases) {
    if (!all && !entry.is_quick) continue;
    const auto fks = rows_with("jets_fks_bins.csv", entry.rapidities);
    const auto nlojet = rows_with("jets_unpolarized_nlojet.csv", entry.rapidities);
    ASSERT_FALSE(fks.empty());
    const GridFile grid = grid_for(entry, fks, all ? 0.004 : 0.02);
    const double from_fks = compare_rows(grid, fks);
    const double from_nlojet = compare_rows(grid, nlojet);
    fmt::print("{}: totals within {:.3f}% of the FKS table and {:.3f}% of NLOJet++\n",
               entry.rapidities, 100 * from_fks, 100 * from_nlojet);
    compared += fks.size() + nlojet.size();
  }
  EXPECT_EQ(compared, all ? 47 * 36 + 42 * 18 : 15 * 36 + 10 * 18);
}

}  // namespace
}  // namespace mellinfit::testing
