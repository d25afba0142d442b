#include <gtest/gtest.h>

#include <cmath>
#include <functional>

#include "base/random.h"
#include "base/sha256.h"
#include "grids/generator/model_densities.h"
#include "mellinfit/grid_filler.h"
#include "tests/support/errors.h"
#include "tests/support/paths.h"

namespace mellinfit::testing {
namespace {

constexpr std::size_t kHeaderBytes = 84;
constexpr std::size_t kGluonIndex = 6;
constexpr std::size_t kUpIndex = 8;

/// A single-spin variant, and one with a single convolution.
GridFile layout() {
  PartonProduct up_gluon;
  up_gluon.first[kUpIndex] = 2;
  up_gluon.second[kGluonIndex] = 1;
  return {.metadata = {{"process", "test"}},
          .seeds = {1},
          .dimensions = {"y"},
          .bins = {{{0}, {1}}},
          .orders = {{0, 1, 0, 0}, {1, 2, 1, 1}},
          .channels = {"ug"},
          .luminosities = {{0, {up_gluon}}},
          .variants = {{{{SlotKind::kPolarized}, {SlotKind::kUnpolarized}}},
                       {{{SlotKind::kFragmentation, "pi+"}}}}};
}

GridFile small_grid() {
  GridFile grid = layout();
  grid.variants[0].bins = {
      {{{4, 9, {0.1, 0.5}, {0.2}, {{1, 0, {1.5, -2}}}}}, {{1, 0.1}, {1, 0.1}}, 7}};
  grid.variants[1].bins = {{{{4, 4, {0.3}, {}, {{0, 0, {3}}}}}}};
  return grid;
}

::testing::AssertionResult refused(const std::string& bytes, std::string_view reason) {
  return fails_with([&] { read_grid({"my.grid", bytes}); }, {"my.grid", reason});
}

TEST(GridFile, SurvivesSavingAndLoading) {
  const ScratchFolder folder;
  save_grid(small_grid(), folder.path() / "a.grid");
  EXPECT_TRUE(load_grid(folder.path() / "a.grid") == small_grid());
}

TEST(GridFile, EveryTruncationAndEveryAlteredByteIsRefused) {
  const std::string bytes = serialize_grid(small_grid());
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    EXPECT_TRUE(refused(bytes.substr(0, i), "truncated"));
    std::string altered = bytes;
    altered[i] ^= 1;
    EXPECT_TRUE(refused(altered, i >= 20 ? "checksum" : ""));
  }
  EXPECT_TRUE(refused(bytes + '\n', "altered"));
}

TEST(GridFile, OtherFilesAndNewerVersionsAreNamed) {
  std::string newer = serialize_grid(small_grid());
  newer[8] = 4;
  EXPECT_TRUE(refused(newer, "version 4, newer"));
  EXPECT_TRUE(refused("process: photon\n", "not a mellinfit grid"));
  EXPECT_TRUE(refused("\x04\x22\x4d\x18 and so on", "convert-pineappl"));
}

TEST(GridFile, RandomBodiesWithAValidChecksumAreRefusedOrUsable) {
  const std::string bytes = serialize_grid(small_grid());
  const Convolution with = convolution_with(reference_densities());
  Random random(8);
  int accepted = 0;
  constexpr int kTrials = 20000;
  for (int trial = 0; trial < kTrials; ++trial) {
    std::string body = bytes.substr(kHeaderBytes);
    for (auto changes = 1 + random.index(3); changes > 0; --changes) {
      body[random.index(body.size())] = static_cast<char>(random.index(trial % 2 == 0 ? 4 : 256));
    }
    try {
      const GridFile grid = read_grid({"g", bytes.substr(0, 20).append(sha256(body)).append(body)});
      for (const GridVariant& variant : grid.variants) {
        ASSERT_EQ(convolve(grid, variant, 0, with).size(), grid.channels.size());
      }
      ++accepted;
    } catch (const InputError& error) {
      ASSERT_NE(std::string_view(error.what()).find("inconsistent"), std::string_view::npos);
    }
  }
  EXPECT_GT(accepted, 0);
  EXPECT_LT(accepted, kTrials);
}

TEST(GridFile, InconsistentGridsAreNotWritten) {
  const auto spoiled = [](const std::function<void(GridFile&, Subgrid&)>& spoil,
                          std::string_view reason) {
    GridFile grid = small_grid();
    spoil(grid, grid.variants[0].bins[0].subgrids[0]);
    return fails_with([&] { serialize_grid(grid); }, {reason});
  };
  EXPECT_TRUE(spoiled([](GridFile&, Subgrid& s) { s.x1[1] = 1; }, "x nodes"));
  EXPECT_TRUE(spoiled([](GridFile&, Subgrid& s) { s.mu_f2 = 0; }, "scale"));
  EXPECT_TRUE(spoiled([](GridFile&, Subgrid& s) { s.terms[0].order = 2; }, "no order"));
  EXPECT_TRUE(spoiled([](GridFile&, Subgrid& s) { s.terms[0].weights.pop_back(); }, "match"));
  EXPECT_TRUE(spoiled([](GridFile&, Subgrid& s) { s.terms[0].weights[0] = NAN; }, "not finite"));
  EXPECT_TRUE(spoiled([](GridFile& g, Subgrid&) { g.variants[1] = g.variants[0]; }, "same spins"));
}

TEST(GridFiller, ReproducesItsEventsWithRunningScales) {
  Convolution with{.xi_r = 2, .xi_f = 0.7};
  with.alphas = [](double mu2) { return 1.5 / std::log(mu2 / 0.06); };
  with.xf = [](const GridSlot& slot, double x, double mu2) {
    const double evolution = std::log(std::log(mu2 / 0.06));
    PartonValues xf{};
    xf[kUpIndex] = (1 + static_cast<int>(slot.kind)) * std::pow(x, 0.8 - 0.1 * evolution) *
                   std::pow(1 - x, 2.4 + evolution);
    xf[kGluonIndex] = std::pow(x, -0.2 * evolution) * std::pow(1 - x, 3.1 + 2 * evolution);
    return xf;
  };
  GridFiller filler(layout(), {{1e-3, 25, 900}});
  Random random(2);
  std::array<double, 2> direct{};
  constexpr std::size_t kTrials = 2000;
  for (std::size_t trial = 0; trial < kTrials; ++trial) {
    GridEvent event{.variant = trial % 2, .order = trial / 2 % 2, .weight = random.uniform()};
    event.x1 = std::pow(1e-3, random.uniform());
    event.x2 = std::pow(1e-3, random.uniform());
    event.mu2 = random.uniform(25, 900);
    filler.fill(event);
    const auto slots = layout().variants[event.variant].slots;
    const double alphas = with.alphas(4 * event.mu2);
    double value = event.weight * alphas * 2 *
                   with.xf(slots[0], event.x1, 0.49 * event.mu2)[kUpIndex] / event.x1;
    if (slots.size() == 2) {
      value *= with.xf(slots[1], event.x2, 0.49 * event.mu2)[kGluonIndex] / event.x2;
    }
    if (event.order == 1) value *= alphas * std::log(4) * std::log(0.49);
    direct.at(event.variant) += value / kTrials;
  }
  const GridFile grid = read_grid({"filled", serialize_grid(filler.grid(kTrials))});
  for (const int v : {0, 1}) {
    EXPECT_NEAR(convolve(grid, grid.variants[v], 0, with)[0] / direct.at(v), 1, 1e-6);
  }
}

TEST(GridFiller, RefusesWhatItCannotHold) {
  EXPECT_TRUE(fails_with([] { GridFiller(layout(), {}); }, {"0 ranges for 1 bins"}));
  EXPECT_TRUE(fails_with([] { GridFiller(layout(), {{0, 1, 1}}); }, {"x_min"}));
  GridFiller filler(layout(), {{0.01, 100, 100}});
  const auto refuses = [&](const GridEvent& event, std::string_view reason) {
    return fails_with([&] { filler.fill(event); }, {reason});
  };
  EXPECT_TRUE(refuses({0, 0, 0, 0, 0.1, 0.001, 100, 1}, "x = 0.001"));
  EXPECT_TRUE(refuses({0, 0, 0, 0, 0.1, 0.1, 101, 1}, "mu2 = 101"));
  EXPECT_TRUE(refuses({0, 1, 0, 0, 0.1, 0.1, 100, 1}, "not in the layout"));
  EXPECT_TRUE(refuses({0, 0, 0, 0, 0.1, 0.1, 100, NAN}, "not finite"));
  EXPECT_TRUE(filler.grid(1).variants[0].bins[0].subgrids[0].terms.empty());
}

TEST(MergeGrids, WeighsRunsByTheirEvents) {
  GridFile longer = small_grid();
  longer.seeds = {2};
  BinWeights& bin = longer.variants[0].bins[0];
  bin.events = 21;
  bin.subgrids[0].terms = {{0, 0, {4, 8}}, {1, 0, {0.5, 2}}};
  bin.estimates[1] = {2, 0.2};
  const GridFile merged = merge_grids({{"a", small_grid()}, {"b", longer}});
  const BinWeights& mean = merged.variants[0].bins[0];
  EXPECT_EQ(merged.seeds, (std::vector<std::uint64_t>{1, 2}));
  EXPECT_EQ(mean.events, 28U);
  EXPECT_TRUE(mean.subgrids[0].terms == (std::vector<GridTerm>{{1, 0, {0.75, 1}}, {0, 0, {3, 6}}}));
  EXPECT_DOUBLE_EQ(mean.estimates[1].value, 1.75);
  EXPECT_DOUBLE_EQ(mean.estimates[1].error, std::hypot(0.025, 0.15));
}

TEST(MergeGrids, RefusesRepeatedSeedsAndOtherProcesses) {
  GridFile other = small_grid();
  const auto merge = [&] { merge_grids({{"a", small_grid()}, {"b", other}}); };
  EXPECT_TRUE(fails_with(merge, {"b", "seed 1"}));
  other.seeds = {2};
  other.metadata["cuts"] = "tighter";
  EXPECT_TRUE(fails_with(merge, {"differs from a in its cuts"}));
  other.metadata.erase("cuts");
  other.variants[1].bins[0].subgrids[0].x1 = {0.31};
  EXPECT_TRUE(fails_with(merge, {"nodes"}));
}

}  // namespace
}  // namespace mellinfit::testing
