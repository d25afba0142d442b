// Where Mellin space meets x space: grids and LHAPDF sets.
#include <fmt/format.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "mellinfit/grid.h"
#include "tests/analysis/physics/toy_cards.h"
#include "tests/support/errors.h"

namespace mellinfit::testing {
namespace {

const std::vector<std::string> kPartons = {"tbar", "bbar", "cbar", "sbar", "ubar", "dbar", "g",
                                           "d",    "u",    "s",    "c",    "b",    "t"};

/// Every parton at each x in turn.
std::vector<double> densities(const std::string& card, SlotKind kind, const std::vector<double>& xs,
                              double q2) {
  const bool in_z = kind == SlotKind::kFragmentation;
  Row row = {{"observable", kind == SlotKind::kPolarized ? "xdf" : "xf"},
             {"Q2", fmt::format("{}", q2)}};
  if (in_z) {
    row["observable"] = "zD";
    row["hadron"] = "pi+";
  }
  std::vector<Row> rows;
  for (const double x : xs) {
    row[in_z ? "z" : "x"] = fmt::format("{}", x);
    for (const std::string& parton : kPartons) {
      row["flavour"] = parton;
      rows.push_back(row);
    }
  }
  return predict(card, rows);
}

const std::vector<double> kNodes = {0.003, 0.01, 0.04, 0.1, 0.2, 0.35, 0.5, 0.7, 0.9};

/// Arbitrary weights of full rank, with two orders, a scale logarithm and two channels.
GridFile toy_grid(const std::vector<std::vector<GridSlot>>& variants) {
  GridFile grid{.dimensions = {"pt"},
                .bins = {{{10}, {20}}},
                .orders = {{0, 1, 0, 0}, {1, 2, 0, 0}, {1, 2, 1, 0}, {1, 2, 0, 1}},
                .channels = {"qg", "qq"}};
  PartonValues gluon{};
  gluon[6] = 1;
  const PartonValues up = {0, 0, 4, 0, 3, 0, 0, 0, 4, 0, 4};
  const PartonValues down = {0, 1, 0, 1, 0, 2, 0, 1, 0, 1, 0, 1};
  grid.luminosities = {{0, {{up, gluon}, {gluon, down}}}, {1, {{up, down}}}};
  int phase = 0;
  for (const std::vector<GridSlot>& slots : variants) {
    BinWeights bin;
    for (const double scale : {100.0, 400.0}) {
      Subgrid subgrid{scale, 1.5 * scale, kNodes};
      if (slots.size() == 2) subgrid.x2.assign(kNodes.begin() + 2, kNodes.end());
      for (std::size_t term = 0; term < 8; ++term) {
        std::vector<double> weights(kNodes.size() * std::max<std::size_t>(subgrid.x2.size(), 1));
        for (double& weight : weights) weight = 0.3 + std::sin(std::pow(++phase, 2));
        subgrid.terms.push_back({term / 2, term % 2, weights});
      }
      bin.subgrids.push_back(subgrid);
    }
    grid.variants.push_back({slots, {bin}});
  }
  return grid;
}

std::vector<double> convolve_in_x_space(const GridFile& grid, int polarized_slots,
                                        const ToyCard& toy) {
  std::map<std::pair<SlotKind, double>, std::vector<double>> known;
  Convolution with{.xi_r = 2, .xi_f = 0.5};
  if (toy.order == "LO") with.max_loops = 0;
  with.xf = [&](const GridSlot& slot, double x, double q2) {
    std::vector<double>& table = known[{slot.kind, q2}];
    if (table.empty()) table = densities(toy.text(), slot.kind, kNodes, q2);
    PartonValues values;
    std::copy_n(table.begin() + 13 * (std::ranges::find(kNodes, x) - kNodes.begin()), 13,
                values.begin());
    return values;
  };
  with.alphas = [&](double q2) {
    return predict(toy.text(), {{{"observable", "alphas"}, {"Q2", fmt::format("{}", q2)}}})[0];
  };
  return convolve(grid, *grid.find_variant(polarized_slots), 0, with);
}

Row grid_row(const std::string& observable, const std::string& channel = "") {
  return {{"observable", observable}, {"grid", "toy.grid"}, {"bin", "0"}, {"channel", channel}};
}

std::string with_scales(const ToyCard& toy) {
  return "theory: {scales: {mu_r: 2, mu_f: 0.5}, " +
         toy.text().substr(std::string("theory: {").size());
}

const GridSlot kUnpolarized{SlotKind::kUnpolarized};
const GridSlot kPolarized{SlotKind::kPolarized};

TEST(Grids, ContractionEqualsTheSumInXSpace) {
  const GridFile grid = toy_grid(
      {{kUnpolarized, kUnpolarized}, {kPolarized, kUnpolarized}, {kPolarized, kPolarized}});
  for (const char* order : {"LO", "NLO"}) {
    ToyCard toy{.order = order, .flavours = "variable"};
    std::array<std::vector<double>, 3> sums;
    for (int spins = 0; spins < 3; ++spins) sums[spins] = convolve_in_x_space(grid, spins, toy);
    const auto total = [&](int spins) { return sums[spins][0] + sums[spins][1]; };
    const std::vector<double> expected = {total(0), sums[2][1], total(2) / total(0),
                                          total(1) / total(0), sums[2][0] / sums[0][0]};
    for (const char* free : {"", "p", "u", "pu"}) {
      toy.free = free;
      const std::vector<double> values =
          predict(with_scales(toy),
                  {grid_row("xsec"), grid_row("xsec_pol", "qq"), grid_row("A_LL"), grid_row("A_L"),
                   grid_row("A_LL", "qg")},
                  {{"toy.grid", serialize_grid(grid)}});
      for (std::size_t i = 0; i < values.size(); ++i) {
        EXPECT_NEAR(values[i] / expected[i], 1, 1e-8) << order << ' ' << free << ' ' << i;
      }
    }
  }
}

TEST(Grids, ServeOneSlotAndFragmentation) {
  const GridSlot pion{SlotKind::kFragmentation, "pi+"};
  for (const std::vector<GridSlot>& slots : {std::vector{kPolarized}, {kPolarized, pion}}) {
    const GridFile grid = toy_grid({slots});
    const std::vector<double> sums = convolve_in_x_space(grid, 1, {});
    const double value = predict(with_scales({.free = "pf"}), {grid_row("xsec_pol")},
                                 {{"toy.grid", serialize_grid(grid)}})[0];
    EXPECT_NEAR(value / (sums[0] + sums[1]), 1, 1e-8);
  }
}

TEST(Grids, RefuseWhatTheyDoNotHold) {
  GridFile grid = toy_grid({{kUnpolarized, kUnpolarized}});
  grid.scales_can_vary = false;
  const auto refuses = [&](const std::string& card, const Row& row, std::string_view cause) {
    return fails_with([&] { predict(card, {row}, {{"toy.grid", serialize_grid(grid)}}); },
                      {"table.csv:2", cause});
  };
  EXPECT_TRUE(refuses(ToyCard{}.text(), grid_row("A_LL"), "double-spin"));
  EXPECT_TRUE(refuses(ToyCard{}.text(), grid_row("xsec", "gg"), "qg, qq"));
  EXPECT_TRUE(refuses(with_scales({}), grid_row("xsec"), "scale"));
}

/// The toy functions on `count` knots in x, the same at every scale.
void add_lhapdf_set(Files& files, const std::string& name, const std::string& card, SlotKind kind,
                    int count) {
  std::vector<double> xs(count - 1);
  for (int i = 0; i + 1 < count; ++i) {
    xs[i] = std::exp(-7 * std::pow(1 - i / (count - 1.0), 2));
  }
  std::vector<double> values = densities(card, kind, xs, 4);
  xs.push_back(1);
  values.resize(values.size() + kPartons.size());
  std::string text = fmt::format(
      "Format: lhagrid1\n---\n{}\n1 2 4 8\n-6 -5 -4 -3 -2 -1 21 1 2 3 4 5 6\n", fmt::join(xs, " "));
  for (auto row = values.begin(); row != values.end(); row += 13) {
    for (int scale = 0; scale < 4; ++scale)
      text += fmt::format("{}\n", fmt::join(row, row + 13, " "));
  }
  files[fmt::format("{0}/{0}_0000.dat", name)] = text + "---\n";
  files[fmt::format("{0}/{0}.info", name)] = "Format: lhagrid1\nNumMembers: 1\n";
}

class Lhapdf : public ::testing::Test {
 protected:
  static std::string frozen(const std::string& card) {
    return "theory: {frozen: true, " + card.substr(std::string("theory: {").size());
  }

  void SetUp() override {
    constexpr int kKnots = 500;
    add_lhapdf_set(files_, "pol", formulas_, SlotKind::kPolarized, kKnots);
    add_lhapdf_set(files_, "unp", formulas_, SlotKind::kUnpolarized, kKnots);
    add_lhapdf_set(files_, "ff", formulas_, SlotKind::kFragmentation, kKnots);
  }

  std::string formulas_ = frozen(ToyCard{}.text());
  std::string tables_ = frozen(ToyCard{}.theory()) +
                        "polarized: {lhapdf: pol}\nunpolarized: {lhapdf: unp}\n"
                        "fragmentation: {pi+: {lhapdf: ff}}";
  Files files_;
};

TEST_F(Lhapdf, ConvolutionInXSpaceEqualsTheProductOfMoments) {
  std::vector<Row> rows = {
      {{"observable", "moment"}, {"flavour", "g"}, {"n", "2"}, {"xmin", "0.01"}, {"Q2", "5"}}};
  for (const char* x : {"0.02", "0.1", "0.5"}) {
    Row row = {{"target", "p"}, {"x", x}, {"Q2", "5"}};
    for (const char* observable : {"g1", "F1", "FL"}) {
      row["observable"] = observable;
      rows.push_back(row);
    }
    for (const char* observable : {"g1h", "F1h", "FLh"}) {
      row["observable"] = observable;
      for (Row z : {Row{{"hadron", "pi+"}, {"z", "0.15"}}, Row{{"hadron", "pi+"}, {"z", "0.8"}},
                    Row{{"hadron", "pi-"}, {"zmin", "0.2"}, {"zmax", "0.85"}},
                    Row{{"hadron", "pi+"}, {"zmin", "0.3"}, {"zmax", "1"}}}) {
        z.insert(row.begin(), row.end());
        rows.push_back(z);
      }
    }
  }
  const std::vector<double> expected = predict(formulas_, rows);
  const std::vector<double> values = predict(tables_, rows, files_);
  double worst = 0;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    EXPECT_NEAR(values[i] / expected[i], 1, 1e-5) << ::testing::PrintToString(rows[i]);
    worst = std::max(worst, std::abs(values[i] / expected[i] - 1));
  }
  fmt::print("largest relative difference: {:.1e}\n", worst);
}

TEST_F(Lhapdf, ServesNnloScalesAndMassesToo) {
  std::vector<Row> rows;
  for (const char* x : {"0.005", "0.1", "0.5"}) {
    for (const char* observable : {"g1", "g2", "F1", "FL", "g1c", "F1c", "g1h", "F1h", "ee_Mh"}) {
      rows.push_back({{"observable", observable},
                      {"target", "p"},
                      {"x", x},
                      {"Q2", "5"},
                      {"hadron", "pi+"},
                      {"zmin", "0.2"},
                      {"zmax", "0.7"}});
    }
  }
  const ToyCard toy{
      .order = "NNLO",
      .options =
          ", target_mass: ope, charm: fonll-a, dis_scales: {mu_r: 1.3, mu_f: 2, mu_frag: 0.7}"};
  const std::vector<double> expected = predict(frozen(toy.text()), rows);
  const std::vector<double> values =
      predict(frozen(toy.theory()) + tables_.substr(tables_.find('\n') + 1), rows, files_);
  double worst = 0;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    EXPECT_NEAR(values[i], expected[i], 1e-5 * std::abs(expected[i]))
        << ::testing::PrintToString(rows[i]);
    if (expected[i] != 0) worst = std::max(worst, std::abs(values[i] / expected[i] - 1));
  }
  fmt::print("largest relative difference: {:.1e}\n", worst);
}

TEST_F(Lhapdf, RefusesToLeaveItsRangeUnlessAskedTo) {
  const Row row = {{"observable", "F1"}, {"target", "p"}, {"x", "0.0008"}, {"Q2", "5"}};
  EXPECT_TRUE(fails_with([&] { predict(tables_, {row}, files_); }, {"table.csv:2", "extrapolate"}));
  const std::string card =
      frozen(ToyCard{}.theory()) + "unpolarized: {lhapdf: unp, extrapolate: true}";
  EXPECT_NEAR(predict(card, {row}, files_)[0] / predict(formulas_, {row})[0], 1, 1e-3);
}

}  // namespace
}  // namespace mellinfit::testing
