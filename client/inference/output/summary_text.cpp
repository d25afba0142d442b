#include "client/inference/output/summary_text.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/system/printable.h"

namespace mellinfit {
namespace {

std::size_t width_of(const std::string& text) {
  return std::ranges::count_if(text, [](char byte) { return (byte & 0xC0) != 0x80; });
}

// The first column to the left, the others to the right.
std::string aligned(const TextRows& rows) {
  std::vector<std::size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t j = 0; j < row.size(); ++j) widths[j] = std::max(widths[j], width_of(row[j]));
  }
  std::string text;
  for (const auto& row : rows) {
    for (std::size_t j = 0; j < row.size(); ++j) {
      const std::string padding(widths[j] - width_of(row[j]), ' ');
      text += j == 0 ? row[j] : "  ";
      text += padding;
      if (j > 0) text += row[j];
    }
    text += '\n';
  }
  return text;
}

std::vector<std::string> chi2_row(const std::string& name, std::size_t points, double chi2) {
  return {name, points > 0 ? std::to_string(points) : "-", fmt::format("{:.2f}", chi2),
          points > 0 ? fmt::format("{:.3f}", chi2 / points) : "-"};
}

std::string figure_text(double value) {
  return fmt::format(fmt::runtime(value == std::floor(value) && value < 1e15 ? "{:.0f}" : "{:.7g}"),
                     value);
}

}  // namespace

std::string flavour_label(const std::string& flavour) {
  if (flavour == "ubar-dbar") return "(Δubar − Δdbar)";
  return flavour == "sigma" ? "ΔΣ" : "Δ" + flavour;
}

std::string error_text(double error, ParameterStatus status) {
  if (!std::isnan(error)) return fmt::format("{:.3g}", error);
  std::string reason(status_name(status));
  std::ranges::replace(reason, '_', ' ');
  return reason;
}

TextRows chi2_rows(const AnalysisInfo& info, std::span<const double> dataset_chi2) {
  TextRows rows = {{"data set", "points", "chi2", "chi2/N"}};
  for (std::size_t k = 0; k < info.datasets.size(); ++k) {
    const DatasetInfo& dataset = info.datasets[k];
    const std::string name = printable(dataset.name, "");
    rows.push_back(
        dataset.kind == DatasetInfo::Kind::kData
            ? chi2_row(name, dataset.count, dataset_chi2[k])
            : chi2_row(fmt::format("{} ({})", name, kind_name(dataset.kind)), 0, dataset_chi2[k]));
  }
  rows.push_back(chi2_row("total", info.points,
                          std::accumulate(dataset_chi2.begin(), dataset_chi2.end(), 0.0)));
  return rows;
}

std::string chi2_text(const AnalysisInfo& info, std::span<const double> dataset_chi2) {
  return aligned(chi2_rows(info, dataset_chi2));
}

std::string fit_text(const AnalysisInfo& info, const FitResult& result) {
  TextRows parameters = {{"parameter", "value", "error"}};
  for (std::size_t i = 0; i < info.parameters.size(); ++i) {
    parameters.push_back({info.parameters[i].name,
                          fmt::format("{:.6g}", result.minimum.parameters[i]),
                          error_text(result.errors.error(i), result.errors.status[i])});
  }
  std::string text = chi2_text(info, result.dataset_chi2) + '\n' + aligned(parameters);
  if (!result.moments.empty()) {
    TextRows moments = {{"moment", "x range", "Q2/GeV2", "value", "error"}};
    for (const Moment& moment : result.moments) {
      moments.push_back({flavour_label(moment.flavour), fmt::format("{} to 1", moment.x_min),
                         fmt::format("{}", moment.q2), fmt::format("{:.4f}", moment.value),
                         error_text(moment.error)});
    }
    text += '\n' + aligned(moments);
  }
  return text + fmt::format(
                    "\n{} after {} iterations: chi2 = {:.4f} for {} points and {} free parameters; "
                    "errors are for Δchi2 = 1\n",
                    result.minimum.ending == Ending::kConverged ? "converged" : "NOT CONVERGED",
                    result.minimum.iterations, result.minimum.chi2, info.points,
                    info.parameters.size());
}

std::string run_text(const RunSummary& summary) {
  TextRows totals;
  for (const auto& [name, value] : summary.totals) totals.push_back({name, figure_text(value)});
  if (summary.columns.empty()) return aligned(totals);
  TextRows columns = {{""}};
  for (const auto& figure : summary.columns[0].second) columns[0].push_back(figure.first);
  for (const auto& [name, figures] : summary.columns) {
    columns.push_back({name});
    for (const auto& figure : figures) columns.back().push_back(figure_text(figure.second));
  }
  return aligned(totals) + '\n' + aligned(columns);
}

}  // namespace mellinfit
