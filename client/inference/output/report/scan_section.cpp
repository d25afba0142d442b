#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "client/inference/output/report/html.h"
#include "client/inference/output/report/plot.h"
#include "client/inference/output/report/report.h"
#include "client/inference/stored/run_summary.h"

namespace mellinfit {
namespace {

/// The lowest χ² in each of a fixed number of bins, so that a scan of any size can be drawn.
class LowerEnvelope {
 public:
  void widen(double value) {
    min_ = std::min(min_, value);
    max_ = std::max(max_, value);
  }

  void add(double value, double chi2) {
    const double position = max_ > min_ ? (value - min_) / (max_ - min_) : 0;
    auto& [at, lowest] = bins_[std::lround(position * (kBins - 1))];
    if (!(chi2 >= lowest)) {
      at = value;
      lowest = chi2;
    }
  }

  Series series(Mark mark, double minimum) const {
    Series series{mark, kBlue};
    for (const auto& [at, lowest] : bins_) {
      if (std::isnan(lowest)) continue;
      series.x.push_back(at);
      series.y.push_back(lowest - minimum);
    }
    return series;
  }

 private:
  static constexpr std::size_t kBins = 121;
  double min_ = std::numeric_limits<double>::infinity();
  double max_ = -std::numeric_limits<double>::infinity();
  std::vector<std::pair<double, double>> bins_{kBins, {0, std::nan("")}};
};

std::string starts_figure(const StoredRun& run, double minimum) {
  Series ranked{Mark::kDots, kBlue};
  ranked.y = read_good_rows(run).columns[kChi2Column];
  std::ranges::sort(ranked.y);
  for (double& chi2 : ranked.y) {
    chi2 -= minimum;
    ranked.x.push_back(ranked.x.size() + 1.0);
  }
  return html_figure(
      fmt::format("Random starts: {} of {} converged", ranked.y.size(), run.manifest.count),
      Plot{"fit, in order of χ²", "Δχ²", false, 230, {0, run_delta_chi2(run.manifest)}, {ranked}}
          .svg());
}

std::string caption(const RunManifest& manifest, const std::string& name,
                    const NamedValues& figures) {
  const std::string kind = run_kind(manifest);
  if (is_point_scan(manifest)) return fmt::format("Lowest χ² of the {} scan, by {}", kind, name);
  std::string text = (kind == "lagrange" ? "Lagrange scan of " : "Profile of ") + name;
  if (figures.size() == 3) {
    const auto end = [](double value) {
      return std::isnan(value) ? "beyond the scan" : fmt::format("{:.4g}", value);
    };
    text += fmt::format(": {} to {} at Δχ² = {:g}", end(figures[1].second), end(figures[2].second),
                        run_delta_chi2(manifest));
  }
  return text;
}

std::string profile_figures(const StoredRun& run, double minimum) {
  const RunManifest& manifest = run.manifest;
  const RunSummary summary = summarize_run(run);
  const std::vector<std::size_t> columns = scanned_columns(manifest);
  std::vector<LowerEnvelope> envelopes(columns.size());
  visit_good_rows(run, [&](std::span<const double> row) {
    for (std::size_t j = 0; j < columns.size(); ++j) envelopes[j].widen(row[columns[j]]);
  });
  visit_good_rows(run, [&](std::span<const double> row) {
    for (std::size_t j = 0; j < columns.size(); ++j)
      envelopes[j].add(row[columns[j]], row[kChi2Column]);
  });
  std::string figures;
  for (std::size_t j = 0; j < summary.columns.size(); ++j) {
    const auto& [column, interval] = summary.columns[j];
    const auto observable = manifest.settings.find("observable");
    const std::string& name = observable == manifest.settings.end() ? column : observable->second;
    figures += html_figure(
        caption(manifest, name, interval),
        Plot{column,
             "Δχ²",
             false,
             230,
             {0, run_delta_chi2(manifest)},
             {envelopes[j].series(Mark::kLine, minimum), envelopes[j].series(Mark::kDots, minimum)}}
            .svg());
  }
  return figures;
}

}  // namespace

std::string scan_section(const ReportInput& input) {
  if (input.results.scans.empty()) return "";
  const double minimum = input.results.fit.minimum.chi2;
  std::string figures;
  for (const StoredRun& run : input.results.scans) {
    figures += (run_kind(run.manifest) == "starts" ? starts_figure : profile_figures)(run, minimum);
  }
  return html_paragraph("Δχ² is measured from the best fit. Points that failed are left out.") +
         html_panels(figures);
}

}  // namespace mellinfit
