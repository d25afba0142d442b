#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "client/inference/output/report/html.h"
#include "client/inference/output/report/plot.h"
#include "client/inference/output/report/report.h"
#include "client/inference/output/summary_text.h"
#include "client/inference/stored/run_summary.h"

namespace mellinfit {
namespace {

constexpr std::array kComparisonColours = {kRed, kPurple, kBlue};

/// A table's predictions, by point, with each kind of uncertainty that the results have.
struct Estimates {
  std::vector<double> best;
  std::vector<double> errors;
  std::vector<Spread> replicas;
  std::vector<std::vector<double>> comparisons;
};

Matrix predictions_by_point(const Analysis& table, const Matrix& sets) {
  Matrix predictions(sets.rows(), table.info().points);
  if (sets.rows() > 0) {
    std::ranges::copy(
        evaluate_or_throw(table, sets.rows(), sets.values(), {.predictions = true}, "a stored fit")
            .predictions,
        predictions.values().begin());
  }
  return transpose(predictions);
}

Estimates estimate(const ReportInput& input, const Analysis& table, const std::string& csv,
                   const Matrix& replicas) {
  const FitResult& fit = input.results.fit;
  const std::size_t size = fit.minimum.parameters.size();
  const Evaluation at =
      evaluate_or_throw(table, 1, fit.minimum.parameters,
                        {.predictions = true, .prediction_jacobian = true}, "the best fit");
  Estimates estimates{at.predictions};
  const Matrix spread = predictions_by_point(table, replicas);
  for (std::size_t i = 0; i < at.predictions.size(); ++i) {
    estimates.errors.push_back(
        input.tolerance *
        fit.errors.propagate(std::span(at.prediction_jacobian).subspan(i * size, size)));
    estimates.replicas.push_back(spread_of({spread.row(i).begin(), spread.row(i).end()}));
  }
  for (const Comparison& comparison : input.comparisons) {
    const std::shared_ptr<Analysis> other = comparison.load("the report's table", csv);
    estimates.comparisons.push_back(evaluate_or_throw(*other, 1, card_values(other->info()),
                                                      {.predictions = true}, comparison.label)
                                        .predictions);
  }
  return estimates;
}

// The fits from random starts that lie within their scan's Δχ² of the best; the first such scan's.
std::pair<Matrix, double> multistart_band(const Results& results) {
  for (const StoredRun& run : results.scans) {
    if (run_kind(run.manifest) != "starts") continue;
    return {read_good_rows(run).band(run.manifest), run_delta_chi2(run.manifest)};
  }
  return {};
}

std::vector<double> plotted_x(double x_min) {
  constexpr int kPoints = 90;
  constexpr double kLargest = 0.9;
  std::vector<double> x(kPoints);
  for (int k = 0; k < kPoints; ++k) {
    // Closer at large x, where the valence peak is narrow in ln x.
    const double depth = 1 - k / (kPoints - 1.0);
    x[k] = kLargest * std::pow(x_min / kLargest, depth * (0.4 + 0.6 * depth));
  }
  x[0] = x_min;
  return x;
}

// `first` is the flavour's first point; `starts` is [point][fit].
Plot flavour_plot(const std::vector<double>& x, const Estimates& estimates, const Matrix& starts,
                  std::size_t first) {
  Series best{Mark::kLine, kBlack, x};
  Series hessian{Mark::kBand, kBlue, x};
  Series replicas{Mark::kBand, kOrange, x};
  Series lowest{Mark::kLine, kGreen, x};
  Series highest = lowest;
  for (std::size_t i = first; i < first + x.size(); ++i) {
    best.y.push_back(estimates.best[i]);
    hessian.low.push_back(estimates.best[i] - estimates.errors[i]);
    hessian.high.push_back(estimates.best[i] + estimates.errors[i]);
    replicas.low.push_back(estimates.replicas[i].low);
    replicas.high.push_back(estimates.replicas[i].high);
    lowest.y.push_back(starts.columns() > 0 ? std::ranges::min(starts.row(i)) : std::nan(""));
    highest.y.push_back(starts.columns() > 0 ? std::ranges::max(starts.row(i)) : std::nan(""));
  }
  Plot plot{"x", "", true, 230, {0}, {hessian, replicas, lowest, highest, best}};
  for (std::size_t c = 0; c < estimates.comparisons.size(); ++c) {
    const auto values = estimates.comparisons[c].begin() + first;
    plot.series.push_back({Mark::kDashes,
                           kComparisonColours[c % kComparisonColours.size()],
                           x,
                           {values, values + x.size()}});
  }
  return plot;
}

}  // namespace

Figure distribution_figure(const ReportInput& input, const Shown& shown) {
  const auto& [flavours, replicas] = shown;
  const std::vector<double> x = plotted_x(input.x_min);
  std::string csv = "observable,flavour,x,Q2\n";
  for (const std::string& flavour : flavours) {
    for (const double at : x) csv += fmt::format("xdf,{},{},{}\n", flavour, at, input.q2);
  }
  const std::shared_ptr<Analysis> table = input.load("the report's distributions", csv);
  const Estimates estimates = estimate(input, *table, csv, replicas);
  const auto [band, delta_chi2] = multistart_band(input.results);
  const Matrix starts = predictions_by_point(*table, band);

  Figure figure{fmt::format("{}, at Q² = {:g} GeV²", input.title, input.q2)};
  for (std::size_t f = 0; f < flavours.size(); ++f) {
    Plot plot = flavour_plot(x, estimates, starts, f * x.size());
    const std::string label = "x " + flavour_label(flavours[f]);
    const bool undetermined =
        std::ranges::any_of(plot.series[0].low, [](double y) { return std::isnan(y); });
    if (undetermined) plot.series.erase(plot.series.begin(), plot.series.begin() + 2);
    figure.panels.push_back(
        {label + (undetermined ? ": not determined by the data" : ""), std::move(plot)});
  }
  figure.legend = {
      {Mark::kLine, kBlack, "best fit"},
      {Mark::kBand, kBlue, fmt::format("Hessian, Δχ² = {:g}", input.tolerance * input.tolerance)}};
  if (replicas.rows() > 0) {
    figure.legend.push_back(
        {Mark::kBand, kOrange, fmt::format("central 68% of {} replicas", replicas.rows())});
  }
  if (band.rows() > 0) {
    figure.legend.push_back({Mark::kLine, kGreen,
                             fmt::format("envelope of {} fits from random starts, Δχ² ≤ {:g}",
                                         band.rows(), delta_chi2)});
  }
  for (std::size_t c = 0; c < input.comparisons.size(); ++c) {
    figure.legend.push_back({Mark::kDashes, kComparisonColours[c % kComparisonColours.size()],
                             input.comparisons[c].label});
  }
  return figure;
}

std::string moment_section(const ReportInput& input, const Shown& shown) {
  const auto& [flavours, replicas] = shown;
  std::vector<Moment> moments;
  moments.reserve(flavours.size() + 1);
  for (const std::string& flavour : flavours) moments.push_back({flavour, input.q2, input.x_min});
  moments.push_back({"g", input.q2, std::max(0.05, input.x_min)});
  const std::string csv = moment_table(moments);
  const std::shared_ptr<Analysis> table = input.load("the report's moments", csv);
  const Estimates estimates = estimate(input, *table, csv, replicas);
  const FitResult& fit = input.results.fit;
  const Profiles profiles = profile_predictions(input.analysis, *table, near_minima(fit),
                                                fit.errors, input.tolerance * input.tolerance);

  TextRows rows = {{"moment", "x range", "best fit", "error"}};
  if (replicas.rows() > 0)
    rows[0].insert(rows[0].end(), {"replica mean", "deviation", "replica 68%"});
  for (const Comparison& comparison : input.comparisons) rows[0].push_back(comparison.label);
  const auto text = [](double value) { return fmt::format("{:.4f}", value); };
  for (std::size_t i = 0; i < moments.size(); ++i) {
    std::vector<std::string> row = {flavour_label(moments[i].flavour),
                                    fmt::format("{:g} to 1", moments[i].x_min),
                                    text(estimates.best[i]), error_text(profiles.estimates[i])};
    if (const Spread& spread = estimates.replicas[i]; replicas.rows() > 0) {
      row.insert(row.end(), {text(spread.mean), error_text(spread.deviation),
                             text(spread.low) + " to " + text(spread.high)});
    }
    for (const std::vector<double>& other : estimates.comparisons) row.push_back(text(other[i]));
    rows.push_back(row);
  }
  return html_paragraph(fmt::format("∫ Δf dx at Q² = {:g} GeV². An error is the Hessian's where a "
                                    "profile of χ² confirms it.",
                                    input.q2)) +
         html_table(rows);
}

}  // namespace mellinfit
