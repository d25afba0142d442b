#include "client/inference/stored/run_summary.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "base/text.h"
#include "mellinfit/error.h"

namespace mellinfit {
namespace {

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

std::size_t first_parameter_column(const RunManifest& manifest) {
  return manifest.columns.size() - manifest.centre.names.size();
}

void summarize_points(const StoredRun& run, RunSummary& summary) {
  std::vector<double> best;
  summary.totals = visit_good_rows(run, [&](std::span<const double> row) {
    if (best.empty() || row[kChi2Column] < best[kChi2Column]) best.assign(row.begin(), row.end());
  });
  if (best.empty()) return;
  summary.totals.insert(summary.totals.end(),
                        {{"best_index", best[0]}, {"best_chi2", best[kChi2Column]}});
  for (const std::size_t j : scanned_columns(run.manifest)) {
    summary.columns.push_back({run.manifest.columns[j], {{"best", best[j]}}});
  }
}

void summarize_replicas(const RunManifest& manifest, const GoodRows& rows, RunSummary& summary) {
  summary.totals.insert(summary.totals.end(),
                        {{"central_chi2", manifest.centre.minimum.chi2},
                         {"mean_chi2", spread_of(rows.columns[kChi2Column]).mean},
                         {"mean_chi2_original", spread_of(rows.columns[kChi2Column + 1]).mean}});
  for (std::size_t i = 0; i < manifest.centre.names.size(); ++i) {
    summary.columns.emplace_back(
        manifest.centre.names[i],
        spread_figures(manifest.centre.minimum.parameters[i],
                       rows.columns[first_parameter_column(manifest) + i]));
  }
}

void summarize_closure(const RunManifest& manifest, const GoodRows& rows, RunSummary& summary) {
  summary.totals.emplace_back("mean_chi2", spread_of(rows.columns[kChi2Column]).mean);
  for (std::size_t j = kChi2Column + 1; j < manifest.columns.size(); ++j) {
    std::vector<double> pulls = rows.columns[j];
    std::erase_if(pulls, [](double pull) { return std::isnan(pull); });
    const double count = pulls.size();
    const double coverage =
        std::ranges::count_if(pulls, [](double pull) { return std::abs(pull) <= 1; }) / count;
    const Spread spread = spread_of(pulls);
    summary.columns.push_back({manifest.columns[j],
                               {{"with_error", count},
                                {"coverage", coverage},
                                {"coverage_error", std::sqrt(coverage * (1 - coverage) / count)},
                                {"mean_pull", spread.mean},
                                {"pull_deviation", spread.deviation}}});
  }
}

void summarize_starts(const RunManifest& manifest, const GoodRows& rows, RunSummary& summary) {
  constexpr double kDistinctChi2 = 1e-2;
  std::vector<double> chi2 = rows.columns[kChi2Column];
  const std::size_t best = std::ranges::min_element(chi2) - chi2.begin();
  const Matrix band = rows.band(manifest);
  std::ranges::sort(chi2);
  double minima = 1;
  for (std::size_t k = 1; k < chi2.size(); ++k) minima += chi2[k] - chi2[k - 1] > kDistinctChi2;
  summary.totals.insert(summary.totals.end(), {{"best_index", rows.columns[0][best]},
                                               {"distinct_minima", minima},
                                               {"in_band", band.rows()}});
  for (std::size_t i = 0; i < band.columns(); ++i) {
    Crossings range{kNaN, kNaN};
    for (std::size_t k = 0; k < band.rows(); ++k) {
      range = {std::fmin(range.low, band(k, i)), std::fmax(range.high, band(k, i))};
    }
    summary.columns.push_back({manifest.centre.names[i],
                               {{"best", rows.columns[first_parameter_column(manifest) + i][best]},
                                {"low", range.low},
                                {"high", range.high}}});
  }
}

void summarize_profile(const RunManifest& manifest, const GoodRows& rows, RunSummary& summary) {
  const std::vector<double>& chi2 = rows.columns[kChi2Column];
  const std::size_t best = std::ranges::min_element(chi2) - chi2.begin();
  const double central_chi2 = manifest.centre.minimum.chi2;
  const std::vector<std::size_t> scanned = scanned_columns(manifest);
  for (const std::size_t j : scanned) {
    const double central =
        run_kind(manifest) == "lagrange"
            ? rows.columns[j + 2][best]
            : manifest.centre.minimum.parameters[j - first_parameter_column(manifest)];
    const double value = chi2[best] < central_chi2 ? rows.columns[j][best] : central;
    NamedValues figures = {{"best", value}};
    if (scanned.size() == 1) {
      const Crossings interval =
          crossings(rows.columns[j], chi2, value, std::min(chi2[best], central_chi2),
                    run_delta_chi2(manifest));
      figures.insert(figures.end(), {{"low", interval.low}, {"high", interval.high}});
    }
    summary.columns.emplace_back(manifest.columns[j], std::move(figures));
  }
}

GoodRows read_good_rows(const StoredRun& run, NamedValues& counts) {
  GoodRows rows{std::vector<std::vector<double>>(run.manifest.columns.size())};
  counts = visit_good_rows(run, [&](std::span<const double> row) {
    for (std::size_t j = 0; j < row.size(); ++j) {
      if (j != kStatusColumn) rows.columns[j].push_back(row[j]);
    }
  });
  return rows;
}

}  // namespace

std::string run_setting(const RunManifest& manifest, const std::string& name) {
  const auto found = manifest.settings.find(name);
  return found == manifest.settings.end() ? "" : found->second;
}

std::string run_kind(const RunManifest& manifest) { return run_setting(manifest, "kind"); }

bool is_point_scan(const RunManifest& manifest) {
  const std::string kind = run_kind(manifest);
  return kind == "grid" || kind == "sample" || kind == "points";
}

double run_delta_chi2(const RunManifest& manifest) {
  return parse_number(run_setting(manifest, "delta_chi2")).value_or(1);
}

std::vector<std::size_t> scanned_columns(const RunManifest& manifest) {
  const std::vector<std::string>& columns = manifest.columns;
  if (run_kind(manifest) == "lagrange") return {kChi2Column + 2};
  std::vector<std::size_t> scanned;
  const std::string held = run_setting(manifest, "parameters");
  for (const std::string_view name : split(held, ',')) {
    const auto found = std::find(columns.rbegin(), columns.rend(), name);
    if (found != columns.rend()) scanned.push_back(columns.rend() - found - 1);
  }
  return scanned;
}

NamedValues visit_good_rows(const StoredRun& run,
                            const std::function<void(std::span<const double>)>& visit) {
  const bool of_fits = !is_point_scan(run.manifest) && run_kind(run.manifest) != "samples";
  const std::string good = of_fits ? "converged" : "ok";
  NamedValues counts = {{"rows", run.manifest.count}, {good, 0}, {"failed", 0}};
  std::vector<double> numbers(run.manifest.columns.size());
  int line = 1;
  read_rows(run, [&](std::string_view, std::span<const std::string_view> cells) {
    ++line;
    const auto refuse = [&](std::size_t column, const char* cause) {
      throw InputError({run.table_file().string(), line}, quote(cells[column]) + cause,
                       "restore the table, or make it again with --overwrite");
    };
    if (const std::string_view status = cells[kStatusColumn]; status != good) {
      // A row that was mistyped would otherwise be left out as one that failed.
      if (status.empty() ||
          status.find_first_not_of("abcdefghijklmnopqrstuvwxyz_") != std::string_view::npos) {
        refuse(kStatusColumn, " is not a status");
      }
      const std::string name = fmt::format("failed_{}", status);
      auto count = std::ranges::find(counts, name, &NamedValues::value_type::first);
      if (count == counts.end()) count = counts.insert(count, {name, 0});
      ++count->second;
      ++counts[2].second;
      return;
    }
    ++counts[1].second;
    for (std::size_t j = 0; j < cells.size(); ++j) {
      const char* end = cells[j].data() + cells[j].size();
      // NOLINTNEXTLINE(bugprone-suspicious-stringview-data-usage): the end is passed too.
      const auto [stop, error] = std::from_chars(cells[j].data(), end, numbers[j]);
      if (j != kStatusColumn && (stop != end || error != std::errc()))
        refuse(j, " is not a number");
    }
    if (!std::isfinite(numbers[kChi2Column])) refuse(kChi2Column, " is no chi2 of a good row");
    visit(numbers);
  });
  return counts;
}

std::vector<double> first_good_row(const StoredRun& run) {
  std::vector<double> first;
  visit_good_rows(run, [&](std::span<const double> row) {
    if (first.empty()) first.assign(row.begin(), row.end());
  });
  return first;
}

GoodRows read_good_rows(const StoredRun& run) {
  NamedValues counts;
  return read_good_rows(run, counts);
}

Matrix GoodRows::parameter_sets(std::size_t parameters, double max_chi2) const {
  const std::vector<double>& chi2 = columns[kChi2Column];
  Matrix sets(std::ranges::count_if(chi2, [&](double value) { return value <= max_chi2; }),
              parameters);
  for (std::size_t row = 0, k = 0; row < size(); ++row) {
    if (!(chi2[row] <= max_chi2)) continue;
    for (std::size_t i = 0; i < parameters; ++i) {
      sets(k, i) = columns[columns.size() - parameters + i][row];
    }
    ++k;
  }
  return sets;
}

Matrix GoodRows::band(const RunManifest& manifest) const {
  double best = manifest.centre.minimum.chi2;
  for (const double chi2 : columns[kChi2Column]) best = std::min(best, chi2);
  return parameter_sets(manifest.centre.names.size(), best + run_delta_chi2(manifest));
}

RunSummary summarize_run(const StoredRun& run) {
  const RunManifest& manifest = run.manifest;
  RunSummary summary;
  if (is_point_scan(manifest)) {
    summarize_points(run, summary);
    return summary;
  }
  const GoodRows rows = read_good_rows(run, summary.totals);
  if (rows.size() == 0) return summary;
  const std::string kind = run_kind(manifest);
  if (kind == "replicas") {
    summarize_replicas(manifest, rows, summary);
  } else if (kind == "closure") {
    summarize_closure(manifest, rows, summary);
  } else {
    summary.totals.insert(summary.totals.end(),
                          {{"central_chi2", manifest.centre.minimum.chi2},
                           {"best_chi2", std::ranges::min(rows.columns[kChi2Column])},
                           {"delta_chi2", run_delta_chi2(manifest)}});
    (kind == "starts" ? summarize_starts : summarize_profile)(manifest, rows, summary);
  }
  return summary;
}

std::string biased_replicas(const StoredRun& run) {
  constexpr double kHarmlessShare = 0.02;
  if (const std::string fault = run_setting(run.manifest, "fault"); !fault.empty()) {
    return "the chains have NOT CONVERGED, so the samples' spread is not an uncertainty: " + fault;
  }
  if (run_kind(run.manifest) != "replicas") return "";
  std::uint64_t failed = run.manifest.count;
  visit_good_rows(run, [&](std::span<const double>) { --failed; });
  if (failed <= kHarmlessShare * run.manifest.count) return "";
  return fmt::format(
      "{} of {} replicas FAILED, so the rest are a BIASED sample and their spread is not an "
      "uncertainty",
      failed, run.manifest.count);
}

NamedValues spread_figures(double central, std::vector<double> values) {
  const Spread spread = spread_of(std::move(values));
  return {{"central", central},
          {"mean", spread.mean},
          {"deviation", spread.deviation},
          {"low68", spread.low},
          {"high68", spread.high}};
}

Spread spread_of(std::vector<double> values) {
  if (values.empty()) return {kNaN, kNaN, kNaN, kNaN};
  const double count = values.size();
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / count;
  double squares = 0;
  for (const double value : values) squares += (value - mean) * (value - mean);
  std::ranges::sort(values);
  const auto quantile = [&](double fraction) {
    const double position = fraction * (count - 1);
    const auto below = static_cast<std::size_t>(position);
    return std::lerp(values[below], values[std::min(below + 1, values.size() - 1)],
                     position - below);
  };
  const double tail = std::erfc(std::sqrt(0.5)) / 2;
  return {mean, count > 1 ? std::sqrt(squares / (count - 1)) : kNaN, quantile(tail),
          quantile(1 - tail)};
}

Crossings crossings(std::span<const double> values, std::span<const double> chi2, double best_value,
                    double minimum, double delta) {
  // √Δχ² is linear on either side of a parabola's minimum, so interpolating it is exact there.
  const double level = std::sqrt(delta);
  const auto crossing = [&](double side) {
    std::vector<std::pair<double, double>> outward = {{0, 0}};
    for (std::size_t k = 0; k < values.size(); ++k) {
      const double distance = side * (values[k] - best_value);
      if (distance > 0) outward.emplace_back(distance, std::sqrt(std::max(0.0, chi2[k] - minimum)));
    }
    std::ranges::sort(outward);
    std::size_t inside = outward.size() - 1;
    while (outward[inside].second > level) --inside;
    if (inside + 1 == outward.size()) return kNaN;
    const auto [near, below] = outward[inside];
    const auto [far, above] = outward[inside + 1];
    return best_value + side * std::lerp(near, far, (level - below) / (above - below));
  };
  return {crossing(-1), crossing(1)};
}

}  // namespace mellinfit
