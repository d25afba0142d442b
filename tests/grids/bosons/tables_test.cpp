#include <fmt/core.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <map>

#include "grids/inspection/check.h"
#include "tests/grids/bosons/boson_grids.h"
#include "tests/support/paths.h"
#include "tests/support/reference_table.h"

namespace mellinfit::testing {
namespace {

std::string process_of(const ReferenceRow& row) {
  const auto limit = [&](const std::string& column) {
    return !row.cells.contains(column) || row.text(column).empty() ? "null" : row.text(column);
  };
  return fmt::format(
      "sqrt_s: {}, bosons: [{}], mass: [{}, {}], cut_on: {}, pt: [{}, {}], eta: [{}, {}], "
      "scale: {}",
      row.text("sqrt_s_gev"), row.text("boson") == "Z/gamma" ? "Z" : row.text("boson"),
      limit("mass_lo_gev"), limit("mass_hi_gev"),
      row.cells.contains("cut_on") ? row.text("cut_on") : "pair", limit("pt_lo_gev"),
      limit("pt_hi_gev"), limit("eta_lo"), limit("eta_hi"),
      row.text("boson") == "gamma" ? 7 : 80.398);
}

/// Compares the rows whose process contains one of `quick`, or all rows in a long test, through the
/// Mellin contraction. Three standard deviations are allowed, and `share` of the channels' sizes.
void compare_with_boson_table(const std::string& table, double share,
                              const std::vector<std::string>& quick) {
  const bool all = std::getenv("MELLINFIT_LONG_TESTS") != nullptr;
  std::map<std::string, GridFile> grids;
  double worst = 0;
  double chi2 = 0;
  int compared = 0;
  for (const ReferenceRow& row : read_reference(table)) {
    const std::string process = process_of(row);
    const auto selects = [&](const std::string& part) {
      return process.find(part) != std::string::npos;
    };
    if (!all && std::ranges::none_of(quick, selects)) continue;
    if (!grids.contains(process)) grids[process] = boson_grid("order: NLO, " + process);
    const GridFile& grid = grids.at(process);
    const int spins = row.text("spin") == "unpolarized" ? 0 : row.text("spin") == "single" ? 1 : 2;
    const BinWeights& bin = grid.find_variant(spins)->bins[0];
    Convolution with = through_moments(reference_densities(), 64, bin);
    with.xi_f = row.number("muf_gev") / std::sqrt(bin.subgrids.at(0).mu_f2);
    with.max_loops = row.text("order") == "LO" ? 0 : 1;
    const auto values = boson_channels(grid, spins, 0, with);
    const auto channel = std::ranges::find(grid.channels, row.text("channel"));
    const std::size_t c = channel - grid.channels.begin();
    const double error = std::hypot(row.cells.contains("error_pb") ? row.number("error_pb") : 0,
                                    with.max_loops == 0 ? 0 : bin.estimates[c].error);
    const double size = std::abs(values[0]) + std::abs(values[1]) + std::abs(values[2]);
    const double difference = values[c] - row.number("sigma_pb");
    EXPECT_LE(std::abs(difference), 3 * error + share * size)
        << process << ": " << row.text("spin") << ' ' << row.text("order") << ' '
        << row.text("channel") << " at " << row.text("muf_gev") << " is " << values[c];
    worst = std::max(worst, std::abs(difference) / (3 * error + share * size));
    chi2 += std::pow(difference / std::hypot(error, 1e-5 * size), 2);
    ++compared;
  }
  EXPECT_GE(grids.size(), quick.size());
  fmt::print("{}: {} rows, chi2 {:.1f}, worst {:.2f} of the tolerance\n", table, compared, chi2,
             worst);
}

TEST(BosonTables, MatchASecondCalculationWithLeptonCuts) {
  SKIP_WITHOUT_SHARED();
  compare_with_boson_table("w_fks_bins.csv", 1e-3,
                           {"l+, pt: [25, 50], eta: [1.1, 1.5]", "cut_on: both", "eta: [1, 2]",
                            "[Z], mass: [30, null], cut_on: l+, pt: [16, null], eta: [-2.2"});
}

TEST(BosonTables, MatchMcfm) {
  SKIP_WITHOUT_SHARED();
  compare_with_boson_table("w_mcfm_bins.csv", 1e-3, {"l-, pt: [25, 50], eta: [-0.5, 0]"});
}

TEST(BosonTables, MatchTheInclusiveCrossSections) {
  SKIP_WITHOUT_SHARED();
  compare_with_boson_table("w_inclusive.csv", 2e-5, {"[W-]", "[Z]"});
}

}  // namespace
}  // namespace mellinfit::testing
