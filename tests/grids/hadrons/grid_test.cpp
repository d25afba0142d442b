#include <fmt/format.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <numeric>
#include <set>

#include "grids/generator/grid_job.h"
#include "qcd/mellin/contour.h"
#include "tests/support/errors.h"
#include "tests/support/paths.h"
#include "tests/support/reference_table.h"

namespace mellinfit::testing {
namespace {

GridFile hadron_grid(const std::string& keys, int threads = 1) {
  return read_process_file({"process.yaml", "{process: hadron, " + keys + "}"})->make(threads, {});
}

/// z D of the toy π+ or π0, from quarks, gluons or all.
PartonValues toy_pion(const std::string& hadron, const std::string& from, double z) {
  const double favoured = 0.7 * std::pow(z, 0.2) * std::pow(1 - z, 1.2);
  const double other = 0.55 * std::pow(z, 0.2) * std::pow(1 - z, 2.5);
  const double mixed = hadron == "pi0" ? (favoured - other) / 2 : 0;
  PartonValues zd{};
  if (from != "gluon") {
    zd[8] = zd[5] = favoured - mixed;
    zd[7] = zd[4] = other + mixed;
    zd[9] = zd[3] = 0.45 * std::pow(z, 0.1) * std::pow(1 - z, 3);
  }
  if (from != "quark") zd[6] = 2 * z * std::pow(1 - z, 3);
  return zd;
}

Convolution with_toy_pion(const ModelDensities& densities, const std::string& hadron = "pi+",
                          const std::string& from = "all") {
  Convolution with = convolution_with(densities);
  with.xf = [beams = with.xf, hadron, from](const GridSlot& slot, double x, double mu2) {
    return slot.kind == SlotKind::kFragmentation ? toy_pion(hadron, from, x) : beams(slot, x, mu2);
  };
  return with;
}

double size_of(const std::vector<double>& channels) {
  double sum = 0;
  for (const double value : channels) sum += std::abs(value);
  return sum;
}

std::string window_of(const ReferenceRow& row) {
  return fmt::format("sqrt_s: {}, eta: [{}, {}], nf: {}", row.text("sqrt_s_gev"),
                     row.text("eta_lo"), row.text("eta_hi"), row.text("nf"));
}

// One table is a second calculation, by channel and fragmenting parton; the other is INCNLO's.
TEST(HadronGrid, MatchesTheTablesByChannelSpinAndScale) {
  SKIP_WITHOUT_SHARED();
  const bool all = std::getenv("MELLINFIT_LONG_TESTS") != nullptr;
  std::map<std::string, std::set<double>> points;
  for (const ReferenceRow& row : read_reference("pion_points.csv")) {
    if (all || window_of(row) == "sqrt_s: 200, eta: [-0.35, 0.35], nf: 5") {
      points[window_of(row)].insert(row.number("pt_gev"));
    }
  }
  std::map<std::string, GridFile> grids;
  for (const auto& [window, pt] : points) {
    grids[window] =
        hadron_grid(fmt::format("order: NLO, {}, pt: [{}]", window, fmt::join(pt, ", ")));
  }
  for (const std::string table : {"pion_points.csv", "pion_unpolarized_incnlo.csv"}) {
    std::map<std::string, std::vector<double>> known;
    double worst = 0;
    int compared = 0;
    for (const ReferenceRow& row : read_reference(table)) {
      if (!grids.contains(window_of(row))) continue;
      const GridFile& grid = grids.at(window_of(row));
      const std::set<double>& pt = points.at(window_of(row));
      std::string key = window_of(row);
      for (const char* column :
           {"pt_gev", "hadron", "spin", "order", "mur_over_pt", "muf_over_pt", "mufrag_over_pt"}) {
        key.append(" ").append(row.text(column));
      }
      const auto channels = [&](const std::string& from) {
        const auto [entry, is_new] = known.try_emplace(key + from);
        if (!is_new) return entry->second;
        Convolution with = with_toy_pion(reference_densities(), row.text("hadron"), from);
        with.xi_r = row.number("mur_over_pt");
        with.xi_f = row.number("muf_over_pt");
        with.xi_frag = row.number("mufrag_over_pt");
        with.max_loops = row.text("order") == "LO" ? 0 : 1;
        return entry->second =
                   convolve(grid, *grid.find_variant(row.text("spin") == "polarized" ? 2 : 0),
                            std::distance(pt.begin(), pt.find(row.number("pt_gev"))), with);
      };
      const bool split = row.cells.contains("channel") && row.text("channel") != "total";
      const auto values = channels(split ? row.text("fragmenting") : "all");
      const double value = split ? values.at(std::ranges::find(grid.channels, row.text("channel")) -
                                             grid.channels.begin())
                                 : std::accumulate(values.begin(), values.end(), 0.0);
      const double deviation =
          std::abs(value - row.number("dsigma_dpt_pb_per_gev")) / size_of(channels("all"));
      EXPECT_LT(deviation, 1e-4) << key << ' ' << (split ? row.text("channel") : "") << ' '
                                 << value;
      worst = std::max(worst, deviation);
      ++compared;
    }
    EXPECT_GE(compared, 10);
    fmt::print("{}: {} rows, worst {:.1e} of the channels' sizes\n", table, compared, worst);
  }
}

// g g → g g alone: dσ/dpT = ∫ dη dη* dz 2 z² D/pT³ · 2π αs² (ab)² |M|² · x1 g · x2 g.
TEST(HadronGrid, BornMatchesTheTextbookIntegralFromSmallToLargeX) {
  struct Case {
    double sqrt_s;
    double low;
    double high;
    std::vector<double> pt;
  };
  const QuadratureRule rule = gauss_legendre(40, 0, 1);
  for (const auto& [sqrt_s, low, high, pts] :
       {Case{13000, -2.5, 2.5, {5, 150}}, Case{200, 3, 4, {2, 4, 8}},
        Case{62.4, -0.35, 0.35, {1, 5.5, 12, 25}}}) {
    const GridFile grid = hadron_grid(fmt::format("order: LO, sqrt_s: {}, eta: [{}, {}], pt: [{}]",
                                                  sqrt_s, low, high, fmt::join(pts, ", ")));
    for (std::size_t bin = 0; bin < pts.size(); ++bin) {
      const double reduced = pts[bin] / sqrt_s;
      const auto over = [&](double from, double to, const auto& f) {
        double sum = 0;
        for (std::size_t i = 0; i < rule.nodes.size(); ++i) {
          sum += rule.weights[i] * f(std::lerp(from, to, rule.nodes[i]));
        }
        return sum * (to - from);
      };
      const auto gluon = [](double x) { return 1.7 * std::pow(x, -0.1) * std::pow(1 - x, 5); };
      const double expected = over(low, std::min(high, std::acosh(0.5 / reduced)), [&](double eta) {
        return over(std::log(2 * reduced * std::cosh(eta)), 0, [&](double log_z) {
          const double z = std::exp(log_z);
          const double a_min = reduced * std::exp(eta) / z;
          const double b_min = reduced * std::exp(-eta) / z;
          const auto at = [&](double own) {
            const double a = 1 / (1 + std::exp(-2 * own));
            const double b = 1 - a;
            return a * a * b * b * 4.5 * (3 - a * b + a / (b * b) + b / (a * a)) *
                   gluon(a_min / a) * gluon(b_min / b);
          };
          return z * z * toy_pion("pi+", "gluon", z)[6] *
                 over(std::log(a_min / (1 - a_min)) / 2, std::log((1 - b_min) / b_min) / 2, at);
        });
      });
      Convolution with = with_toy_pion(reference_densities(), "pi+", "gluon");
      EXPECT_NEAR(
          convolve(grid, grid.variants[0], bin, with)[4] /
              (expected * 4 * std::numbers::pi * 0.16 * 0.16 * 0.389379e9 / std::pow(pts[bin], 3)),
          1, 1e-4)
          << pts[bin] << " of " << sqrt_s << " GeV";
    }
  }
}

TEST(HadronGrid, SharedTablesGiveWhatAPointsOwnDo) {
  const std::string keys = "order: NLO, sqrt_s: 62.4, eta: [-0.5, 0.5], nf: 3, ";
  const GridFile shared = hadron_grid(keys + "pt: [3, 10.5]");
  const GridFile own = hadron_grid(keys + "pt: 10.5", 3);
  ASSERT_EQ(shared.variants[0].bins[0].hadron_subgrids[0].terms[0].weights,
            shared.variants[0].bins[1].hadron_subgrids[0].terms[0].weights);
  for (const ModelDensities& densities : test_densities()) {
    for (const std::size_t spin : {0, 1}) {
      const auto left = convolve(shared, shared.variants[spin], 1, with_toy_pion(densities));
      const auto right = convolve(own, own.variants[spin], 0, with_toy_pion(densities));
      for (std::size_t c = 0; c < left.size(); ++c) {
        EXPECT_NEAR(left[c], right[c], 2e-4 * size_of(right)) << densities.name << ' ' << spin;
      }
    }
  }
}

TEST(HadronGrid, ABinIsTheIntegralOfItsPoints) {
  const std::string keys = "order: LO, sqrt_s: 200, eta: [0, 1], ";
  const QuadratureRule rule = gauss_legendre(16, 4, 9);
  const GridFile bin = hadron_grid(keys + "pt_bins: [4, 9]");
  const GridFile points =
      hadron_grid(fmt::format("{} pt: [{}]", keys, fmt::join(rule.nodes, ", ")));
  double sum = 0;
  for (std::size_t i = 0; i < rule.nodes.size(); ++i) {
    sum += rule.weights[i] * points.variants[1].bins[i].estimates.back().value;
  }
  EXPECT_NEAR(bin.variants[1].bins[0].estimates.back().value / sum, 1, 2e-5);
}

TEST(HadronGrid, SurvivesItsFileAndRefusesWhatIsInconsistent) {
  const GridFile grid = hadron_grid("order: LO, sqrt_s: 200, eta: [0, 1], pt: [5, 6], nf: 1");
  EXPECT_TRUE(read_grid({"hadron.grid", serialize_grid(grid)}) == grid);
  const auto refused = [&](std::string_view cause, const auto& spoil) {
    GridFile spoilt = grid;
    spoil(spoilt.variants[1], spoilt.variants[1].bins[1].hadron_subgrids[0]);
    return fails_with([&] { serialize_grid(spoilt); }, {cause});
  };
  EXPECT_TRUE(refused("no table", [](auto&, auto& sub) { sub.terms[0].weights = 1000; }));
  EXPECT_TRUE(refused("no table", [](auto&, auto& sub) { sub.z.pop_back(); }));
  EXPECT_TRUE(refused("ascending", [](auto&, auto& sub) { sub.xz2.front() = 0; }));
  EXPECT_TRUE(
      refused("every variant three", [](auto& variant, auto&) { variant.slots.pop_back(); }));
  EXPECT_TRUE(fails_with([] { hadron_grid("order: LO, sqrt_s: 200, eta: [2, 3], pt: 30"); },
                         {"out of reach"}));
}

}  // namespace
}  // namespace mellinfit::testing
