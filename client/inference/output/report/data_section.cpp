#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "client/inference/output/report/html.h"
#include "client/inference/output/report/plot.h"
#include "client/inference/output/report/report.h"

namespace mellinfit {
namespace {

// The square root of the covariance's diagonal.
std::vector<double> total_errors(const AnalysisInfo& info, std::span<const double> theory) {
  std::vector<double> errors = info.uncorrelated_errors;
  for (const ErrorSource& source : info.sources) {
    for (std::size_t k = 0; k < source.points.size(); ++k) {
      const std::size_t i = source.points[k];
      if (i >= theory.size()) continue;
      errors[i] = std::hypot(errors[i], source.shifts[k] * (source.multiplicative ? theory[i] : 1));
    }
  }
  return errors;
}

// Points that share an observable, a target, a hadron and so on belong in one panel.
std::map<std::string, std::vector<std::size_t>> panels_of(const AnalysisInfo& info,
                                                          const DatasetInfo& dataset) {
  std::vector<std::size_t> telling;
  for (std::size_t j = 0; j < dataset.columns.size(); ++j) {
    const std::string& column = dataset.columns[j];
    if (column != "target" && column != "hadron" && column != "flavour" && column != "grid")
      continue;
    if (std::ranges::any_of(dataset.rows,
                            [&](auto& row) { return row.at(j) != dataset.rows[0].at(j); })) {
      telling.push_back(j);
    }
  }
  std::map<std::string, std::vector<std::size_t>> panels;
  for (std::size_t k = 0; k < dataset.count; ++k) {
    std::string label = info.observables[dataset.first + k];
    for (const std::size_t j : telling) label += " " + dataset.rows.at(k).at(j);
    panels[label].push_back(dataset.first + k);
  }
  return panels;
}

std::string panel_svg(const AnalysisInfo& info, const std::string& label,
                      const std::vector<std::size_t>& points, std::span<const double> theory,
                      std::span<const double> errors) {
  Series data{Mark::kDots, kBlack};
  Series fitted{Mark::kRings, kRed};
  Series pulls{Mark::kDots, kBlue};
  for (const std::size_t i : points) {
    data.x.push_back(info.x[i]);
    data.y.push_back(info.values[i]);
    data.low.push_back(info.values[i] - errors[i]);
    data.high.push_back(info.values[i] + errors[i]);
    fitted.y.push_back(theory[i]);
    pulls.y.push_back((info.values[i] - theory[i]) / errors[i]);
  }
  fitted.x = pulls.x = data.x;
  const auto [least, most] = std::ranges::minmax(data.x);
  const bool log_x = least > 0 && most > 8 * least;
  const std::string& observable = info.observables[points[0]];
  const bool hadronic = observable.starts_with("A_") || observable.starts_with("xsec");
  return Plot{"", label, log_x, 160, {0}, {fitted, data}}.svg() +
         Plot{hadronic ? "pT / GeV, or bin" : "x", "pull", log_x, 104, {-2, 0, 2}, {pulls}}.svg();
}

}  // namespace

std::string data_section(const ReportInput& input) {
  const AnalysisInfo& info = input.analysis.info();
  const FitResult& fit = input.results.fit;
  const std::vector<double> theory = evaluate_or_throw(input.analysis, 1, fit.minimum.parameters,
                                                       {.predictions = true}, "the best fit")
                                         .predictions;
  const std::vector<double> errors = total_errors(info, theory);
  std::string figures;
  for (std::size_t k = 0; k < info.datasets.size(); ++k) {
    const DatasetInfo& dataset = info.datasets[k];
    if (dataset.kind != DatasetInfo::Kind::kData) continue;
    for (const auto& [label, points] : panels_of(info, dataset)) {
      figures += html_figure(
          fmt::format("{}: χ² {:.1f} / {}", dataset.name, fit.dataset_chi2[k], dataset.count),
          panel_svg(info, label, points, theory, errors));
    }
  }
  return html_paragraph(
             "The theory is at each point's own Q². A pull is (data − theory) / total error; it "
             "ignores the correlations, which χ² includes.") +
         legend_key(Mark::kDots, kBlack, "data, with the total error") +
         legend_key(Mark::kRings, kRed, "best fit") + html_panels(figures);
}

}  // namespace mellinfit
