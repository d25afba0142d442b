#include "analysis/physics/scale_errors.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "analysis/data/model/fields.h"
#include "mellinfit/grid.h"

namespace mellinfit {
namespace {

/// In GeV². No scale of a structure function is lowered past it, towards the Landau pole.
constexpr double kLowestVariedScale = 1;

struct Variation {
  double mu_f = 1;  ///< The fragmentation scale moves with it.
  double mu_r = 1;
};
constexpr std::array<Variation, 6> kVariations = {
    {{2, 1}, {0.5, 1}, {1, 2}, {1, 0.5}, {2, 2}, {0.5, 0.5}}};

/// A correlated error, as a combination of the shifts of kVariations.
struct ScaleSource {
  const char* name;
  bool by_process;
  std::array<double, 6> weights;
};

// The seven-point prescription of NNPDF, arXiv:1906.10698, as its code has it (covmat_7pt). With
// the shifts Δ(μ_F, μ_R), the covariance is (1/3) Σ Δ² within a process, and between two it is [2
// (Δ⁺⁰)² + 2 (Δ⁻⁰)² + (Δ⁰⁺ + Δ⁰⁻)² + (Δ⁺⁺ + Δ⁻⁻)²]/6, a square being one factor from each.
const std::array<ScaleSource, 6>& scale_sources() {
  const double one = 1 / std::sqrt(3.0);
  const double two = 1 / std::sqrt(6.0);
  static const std::array<ScaleSource, 6> sources = {
      {{"mu_f up", false, {one, 0, 0, 0, 0, 0}},
       {"mu_f down", false, {0, one, 0, 0, 0, 0}},
       {"both, even", false, {0, 0, 0, 0, two, two}},
       {"mu_r, even", false, {0, 0, two, two, 0, 0}},
       {"mu_r, odd", true, {0, 0, two, -two, 0, 0}},
       {"both, odd", true, {0, 0, 0, 0, two, -two}}}};
  return sources;
}

/// Empty for a point that has no scales to vary.
std::string process_of(const Point& point, const Card& card) {
  if (is_dis(point.observable)) return "DIS";
  if (is_sidis(point.observable)) return "SIDIS";
  if (is_annihilation(point.observable)) return "e+e-";
  if (!needs_grid(point.observable)) return "";
  const GridFile& grid = *card.grids.at(point.grid);
  if (!grid.scales_can_vary) return "";
  const auto named = grid.metadata.find("process");
  return named != grid.metadata.end() ? named->second : point.grid.path;
}

ScaleFactors varied_scales(const Point& point, const Card& card, Variation variation) {
  const bool on_grid = needs_grid(point.observable);
  const auto vary = [&](const std::optional<double>& own, double of_grids, double of_dis,
                        double by) {
    const double central = own.value_or(on_grid ? of_grids : of_dis);
    if (on_grid) return central * by;
    return std::max(central * by, std::min(central, std::sqrt(kLowestVariedScale / point.q2)));
  };
  return {vary(point.scales.mu_r, card.mu_r_factor, card.dis.mu_r_factor, variation.mu_r),
          vary(point.scales.mu_f, card.mu_f_factor, card.dis.mu_f_factor, variation.mu_f),
          vary(point.scales.mu_frag, card.mu_frag_factor, card.dis.mu_frag_factor, variation.mu_f)};
}

bool is_varied(const Dataset& dataset) {
  return dataset.kind == DatasetInfo::Kind::kData && !dataset.values.empty();
}

/// By variation and point.
std::vector<std::vector<double>> scale_shifts(const Card& card, const std::vector<Point>& points,
                                              const AnalysisLimits& limits) {
  Card probe = card;
  probe.datasets = {{.points = points}};
  const std::vector<double> central = predict_at_start(probe, limits);
  std::vector<std::vector<double>> shifts;
  shifts.reserve(kVariations.size());
  for (const Variation variation : kVariations) {
    for (Point& point : probe.datasets[0].points = points)
      point.scales = varied_scales(point, card, variation);
    std::vector<double>& shift = shifts.emplace_back(predict_at_start(probe, limits));
    for (std::size_t i = 0; i < shift.size(); ++i) shift[i] -= central[i];
  }
  return shifts;
}

}  // namespace

Card with_scale_errors(const Card& card, const AnalysisLimits& limits) {
  Card result = card;
  result.scale_covariance = false;
  std::vector<Point> points;
  for (Dataset& dataset : result.datasets) {
    if (!is_varied(dataset)) continue;
    const std::size_t before = points.size();
    std::ranges::copy_if(dataset.points, std::back_inserter(points),
                         [&](const Point& point) { return !process_of(point, card).empty(); });
    if (points.size() - before == dataset.points.size()) continue;
    dataset.notes.push_back(
        dataset.name +
        ": warning: it has points whose scales cannot vary, and those get no scale errors");
  }
  if (points.empty()) return result;
  if (!card.parameters.empty()) {
    result.notes.emplace_back(
        "the scale errors are those at the parameters' starting values; start from a fit's result");
  }

  const std::vector<std::vector<double>> shifts = scale_shifts(card, points, limits);
  std::size_t next = 0;
  for (Dataset& dataset : result.datasets) {
    if (!is_varied(dataset)) continue;
    std::map<std::string, std::vector<double>> by_name;
    for (std::size_t i = 0; i < dataset.points.size(); ++i) {
      const std::string process = process_of(dataset.points[i], card);
      if (process.empty()) continue;
      for (const ScaleSource& source : scale_sources()) {
        std::vector<double>& sizes = by_name[fmt::format(
            "scales of {}: {}", source.by_process ? process : "all", source.name)];
        sizes.resize(dataset.points.size());
        for (std::size_t v = 0; v < shifts.size(); ++v)
          sizes[i] += source.weights[v] * shifts[v][next];
      }
      ++next;
    }
    for (auto& [name, sizes] : by_name) {
      dataset.correlated_errors.push_back(
          {.name = name, .shared = true, .shifts = std::move(sizes)});
    }
  }
  return result;
}

}  // namespace mellinfit
