#include "client/inference/studies/study.h"

#include <gtest/gtest.h>

#include <cmath>
#include <memory>
#include <set>

#include "analysis/minimizer/fluctuations.h"
#include "analysis/minimizer/vectors.h"
#include "base/files.h"
#include "base/text.h"
#include "client/inference/stored/merge.h"
#include "client/inference/stored/run_summary.h"
#include "client/inference/studies/halton.h"
#include "tests/client/inference/formula_analysis.h"
#include "tests/support/errors.h"
#include "tests/support/paths.h"

namespace mellinfit::testing {
namespace {

namespace fs = std::filesystem;

const double kOneSigma = std::erf(std::sqrt(0.5));

// N exp(-k t) on ten points, with errors of 0.05.
FormulaAnalysis decay(std::vector<double> values = {2.04, 1.47, 1.13, 0.76, 0.63, 0.41, 0.35, 0.3,
                                                    0.15, 0.12}) {
  return {{{"N", 2}, {"k", 0.3, 0, 5}}, std::move(values), 0.05, [](const Point& p, std::size_t t) {
            return p[0] * std::exp(-p[1] * static_cast<double>(t));
          }};
}

std::shared_ptr<Analysis> observable(const FormulaAnalysis::Formula& formula) {
  return std::make_shared<FormulaAnalysis>(std::vector<Parameter>(2), std::vector<double>(1), 1,
                                           formula);
}

double figure(const NamedValues& figures, const std::string& name) {
  for (const auto& [key, value] : figures) {
    if (key == name) return value;
  }
  ADD_FAILURE() << "no figure " << name;
  return 0;
}

class Studies : public ::testing::Test {
 protected:
  StoredRun plan(const Analysis& analysis, const Study& study, const std::string& name,
                 std::uint64_t first, std::uint64_t count) const {
    const AnalysisInfo& info = analysis.info();
    const Minimum centre =
        study.fits_centre ? fit(analysis, card_values(info)).minimum : Minimum{card_values(info)};
    fs::create_directories(folder_.path() / name);
    return {folder_.path() / name,
            {study.command,
             {info.hash, "", parameter_names(info), centre},
             study.settings,
             study.columns,
             first,
             count}};
  }

  static RunSummary execute(const StoredRun& run, const Study& study, std::uint64_t block = 32) {
    RunWriter writer(run, false);
    fill_run(writer, study.prepare(writer.manifest().centre.minimum), block, 2, [] {});
    return writer.finish(summarize_run);
  }

  ScratchFolder folder_;
};

TEST_F(Studies, ReplicaHessianProfileAndLagrangeErrorsAgreeOnALinearProblem) {
  const FormulaAnalysis line = straight_line();
  // a + 5b has the variance 0.15 + 25 · 0.025 - 10 · 0.05.
  const double value = 1.04 + 5 * 1.99;
  const double error = std::sqrt(0.275);
  EXPECT_NEAR(fit(line, {0, 0}).errors.propagate(std::vector{1.0, 5.0}), error, 1e-12);

  const Study lagrange = lagrange_study(
      line, observable([](const Point& p, std::size_t) { return p[0] + 5.0 * p[1]; }), "a+5b", {},
      {});
  const StoredRun scan = plan(line, lagrange, "lagrange", 0, lagrange.size);
  const NamedValues interval = execute(scan, lagrange).columns.at(0).second;
  EXPECT_NEAR(figure(interval, "low"), value - error, 1e-4);
  EXPECT_NEAR(figure(interval, "high"), value + error, 1e-4);
  const GoodRows rows = read_good_rows(scan);
  ASSERT_EQ(rows.size(), 21U);
  EXPECT_NEAR(rows.columns[4].back(), value + 3 * error, 1e-3);
  EXPECT_NEAR(rows.columns[5].back(), -6 / error, 0.1);  // λ = -dχ²/dO

  const Study profile = profile_study(line, {{0}}, {});
  const NamedValues range =
      execute(plan(line, profile, "profile", 0, 21), profile).columns.at(0).second;
  EXPECT_NEAR(figure(range, "low"), 1.04 - std::sqrt(0.15), 1e-4);
  EXPECT_NEAR(figure(range, "high"), 1.04 + std::sqrt(0.15), 1e-4);

  constexpr int kReplicas = 4000;
  const Study replicas = replica_study(line, {});
  const StoredRun run = plan(line, replicas, "replicas", 0, kReplicas);
  EXPECT_EQ(figure(execute(run, replicas).totals, "converged"), kReplicas);
  const Matrix sets = read_good_rows(run).parameter_sets(2, 1e9);
  const Spread spread = spread_of(times(sets, std::vector{1.0, 5.0}));
  EXPECT_NEAR(spread.mean, value, 3 * error / std::sqrt(kReplicas));
  EXPECT_NEAR(spread.deviation, error, 3 * error / std::sqrt(2 * kReplicas));
}

TEST_F(Studies, ALagrangeScanFollowsANonlinearObservable) {
  // An interval of χ² does not depend on how its parameter is named.
  const FormulaAnalysis line = straight_line();
  const Study study = lagrange_study(
      line, observable([](const Point& p, std::size_t) { return std::exp(2.0 * p[0]); }), "exp",
      {0, ScanRange{2, 25}, 93}, {});
  const NamedValues interval = execute(plan(line, study, "a", 0, 93), study).columns.at(0).second;
  EXPECT_NEAR(std::log(figure(interval, "low")) / 2, 1.04 - std::sqrt(0.15), 1e-3);
  EXPECT_NEAR(std::log(figure(interval, "high")) / 2, 1.04 + std::sqrt(0.15), 1e-3);
}

TEST_F(Studies, HessianIntervalsCoverTheTruth) {
  constexpr int kExperiments = 2000;
  const FormulaAnalysis model = decay();
  const Study study = closure_study(
      model, observable([](const Point& p, std::size_t) { return p[0] / p[1]; }), {"area"}, 1, {});
  const RunSummary summary = execute(plan(model, study, "a", 0, kExperiments), study);
  EXPECT_NEAR(figure(summary.totals, "mean_chi2"), 8, 3 * std::sqrt(16.0 / kExperiments));
  ASSERT_EQ(summary.columns.size(), 3U);
  for (const auto& [name, figures] : summary.columns) {
    EXPECT_NEAR(figure(figures, "coverage"), kOneSigma, 3 * figure(figures, "coverage_error"))
        << name;
  }
}

TEST_F(Studies, ReplicaIntervalsCoverTheTruth) {
  constexpr int kExperiments = 200;
  const FormulaAnalysis model = decay();
  const std::vector<double> exact = true_values(model, card_values(model.info()));
  double covered = 0;
  for (int k = 0; k < kExperiments; ++k) {
    std::vector<double> data = draw_noise(model.info(), exact, Random(3, k));
    for (std::size_t i = 0; i < data.size(); ++i) data[i] += exact[i];
    const FormulaAnalysis experiment = decay(data);
    const Study study = replica_study(experiment, {static_cast<std::uint64_t>(k), 0});
    const std::string rows = study.prepare(fit(experiment, {2, 0.3}).minimum)(0, 60);
    std::vector<double> rates;
    for (const std::string_view row : split(trim(rows), '\n')) {
      rates.push_back(*parse_number(split(row, ',').back()));
    }
    const Spread spread = spread_of(rates);
    covered += spread.low < 0.3 && 0.3 < spread.high;
  }
  EXPECT_NEAR(covered / kExperiments, kOneSigma,
              3 * std::sqrt(kOneSigma * (1 - kOneSigma) / kExperiments));
}

TEST_F(Studies, AReplicaIsTheSameAloneInABatchAndMerged) {
  const FormulaAnalysis model = decay();
  const Study study = replica_study(model, {7});
  const StoredRun whole = plan(model, study, "whole", 0, 12);
  execute(whole, study);
  std::vector<StoredRun> parts;
  for (const auto& [first, count] : {std::pair{6, 6}, {5, 1}, {0, 5}, {3, 4}}) {
    const StoredRun part = plan(model, study, std::to_string(first), first, count);
    execute(part, study, 1);
    parts.push_back(find_runs(part.folder).at(0));
  }
  merge_runs(parts, folder_.path(), false);
  EXPECT_EQ(read_file(folder_.path() / "replicas.csv"), read_file(whole.table_file()));

  EXPECT_TRUE(fails_with([&] { merge_runs({parts[0], parts[2]}, folder_.path(), true); },
                         {"rows 5 to 5 are missing", "--first 5 --count 1"}));
  parts[1].manifest.settings["seed"] = "8";
  EXPECT_TRUE(fails_with([&] { merge_runs(parts, folder_.path(), true); }, {"'seed' differs"}));
}

TEST_F(Studies, ResumesFromAnyByteAtWhichAWriteWasCut) {
  const FormulaAnalysis line = straight_line();
  const Study study = grid_study(line, {{0, ScanRange{0, 2}, 3}});
  const StoredRun run = plan(line, study, "a", 0, 3);
  execute(run, study);
  const std::string table = read_file(run.table_file());
  for (std::size_t length = 0; length <= table.size(); ++length) {
    fs::rename(run.table_file(), run.partial_file());
    fs::resize_file(run.partial_file(), length);
    if (length % 2 == 1)
      fs::resize_file(run.partial_file(), length + 9);  // Zeros, as after a power cut.
    execute(run, study);
    ASSERT_EQ(read_file(run.table_file()), table) << length;
  }
}

TEST_F(Studies, GrowsButNeverReplacesARun) {
  const FormulaAnalysis line = straight_line();
  const Study study = replica_study(line, {});
  execute(plan(line, study, "a", 0, 2), study);
  StoredRun run = plan(line, study, "a", 0, 5);
  {
    const RunWriter writer(run, false);
    EXPECT_EQ(writer.rows_done(), 2U);
    EXPECT_TRUE(fails_with([&] { RunWriter(run, true); }, {"another process"}));
  }
  EXPECT_TRUE(fails_with([&] { require_finished(find_runs(run.folder).at(0)); }, {"not finished"}));
  execute(run, study);
  const std::string table = read_file(run.table_file());

  EXPECT_TRUE(fails_with([&] { execute(plan(line, study, "a", 0, 4), study); }, {"--count 5"}));
  EXPECT_TRUE(fails_with([&] { execute(plan(line, study, "a", 1, 5), study); }, {"--first 0"}));
  run.manifest.centre.hash = "other";
  EXPECT_TRUE(
      fails_with([&] { execute(run, study); }, {"the card or its files differ", "--overwrite"}));
  EXPECT_EQ(read_file(run.table_file()), table);

  fs::resize_file(run.table_file(), table.size() - 3);
  EXPECT_TRUE(fails_with([&] { read_good_rows(run); }, {"replicas.csv:6", "cut short"}));
}

TEST_F(Studies, RandomStartsFindEveryMinimumAndBandTheLowest) {
  // Minima at a = 1, with χ² = 0, and near a = -1, with χ² near 16.
  const FormulaAnalysis wells({{"a", 0.8, -2, 2}}, {10, 2}, 1, [](const Point& p, std::size_t i) {
    return i == 0 ? 10.0 * p[0] * p[0] : 2.0 * p[0];
  });
  const Study study = multistart_study(wells, 0, 3, {});
  const RunSummary summary = execute(plan(wells, study, "a", 0, 40), study);
  EXPECT_EQ(figure(summary.totals, "distinct_minima"), 2);
  EXPECT_LT(figure(summary.totals, "in_band"), 35);
  EXPECT_NEAR(figure(summary.columns.at(0).second, "low"), 1, 1e-6);
}

TEST_F(Studies, AFileOfPointsIsReadFromAnyRowInAnySpelling) {
  const FormulaAnalysis line = straight_line();
  const Minimum centre{{0, 0}};
  const std::string expected =
      grid_study(line, {{1, ScanRange{0, 2048}, 2049}, {0, ScanRange{0, 1}, 2}})
          .prepare(centre)(2040, 20);
  const fs::path file = folder_.path() / "points.csv";
  std::set<std::string> hashes;
  for (const auto& [separator, end] : {std::pair{",", "\n"}, {" ; ", ";\r\n"}, {"\t ", "\n\n"}}) {
    std::string text = std::string("\xEF\xBB\xBF# note\n\"b\"") + separator + "a";
    for (int k = 0; k < 3072; ++k) {
      text.append(end)
          .append(std::to_string(k / 2))
          .append(separator)
          .append(std::to_string(k % 2));
    }
    write_file_atomically(file, text);
    const Study study = file_study(line, file);
    EXPECT_EQ(study.size, 3072U);
    EXPECT_EQ(study.prepare(centre)(2040, 20), expected);
    hashes.insert(study.settings.at("points"));
  }
  EXPECT_EQ(hashes.size(), 1U);

  const auto first_row = [&](const char* text) {
    write_file_atomically(file, text);
    return file_study(line, file).prepare(centre)(0, 1);
  };
  EXPECT_EQ(first_row("a;b\n1,5;2\n"), first_row("a,b\n1.5,2\n"));

  const auto refuses = [&](const char* text, std::initializer_list<std::string_view> fragments) {
    write_file_atomically(file, text);
    return fails_with([&] { file_study(line, file); }, fragments);
  };
  EXPECT_TRUE(refuses("a,c\n1,2\n", {"points.csv:1", "no parameter 'c'"}));
  EXPECT_TRUE(refuses("a,b\n1,2\n3\n", {"points.csv:3", "1 values for 2 names"}));
  EXPECT_TRUE(refuses("a;b\n1,5x;2\n", {"points.csv:2", "'1,5x'"}));
  EXPECT_TRUE(refuses("a,b\n# note\n#DIV/0!,2\n1,2\n", {"points.csv:3", "'#DIV/0!'"}));
  EXPECT_TRUE(refuses("", {"no points"}));
}

TEST(Halton, PutsOnePointInEveryCell) {
  const ScrambledHalton halton(12, 4);
  std::set<std::pair<int, int>> low;
  std::set<std::pair<int, int>> high;
  for (std::uint64_t k = 0; k < 8 * 9; ++k) {
    low.emplace(8 * halton.coordinate(k, 0), 9 * halton.coordinate(k, 1));
  }
  for (std::uint64_t k = 1'000'000; k < 1'000'000 + 31 * 37; ++k) {
    high.emplace(31 * halton.coordinate(k, 10), 37 * halton.coordinate(k, 11));
  }
  EXPECT_EQ(low.size(), 8U * 9);
  EXPECT_EQ(high.size(), 31U * 37);
}

}  // namespace
}  // namespace mellinfit::testing
