#include "analysis/compression/compress.h"

#include <algorithm>
#include <cmath>
#include <future>
#include <numbers>
#include <numeric>
#include <optional>
#include <utility>

#include "analysis/compression/form_table.h"
#include "analysis/compression/node_selection.h"
#include "analysis/compression/plan_comparison.h"
#include "analysis/compression/reduced_model.h"
#include "analysis/compression/shape_samples.h"
#include "analysis/plan/bare_plan.h"
#include "analysis/plan/parameter_samples.h"
#include "analysis/plan/predictions.h"
#include "base/system/interruption.h"

namespace mellinfit {
namespace {

// The range of tolerances tried on the samples, in standard deviations over all points together.
constexpr double kCoarsestTolerance = 4e-4;
// With many forms an attempt takes long, so the first is one that usually passes.
constexpr std::size_t kFewTables = 8;
constexpr std::size_t kMostTablesAtOnce = 64;
constexpr double kFirstToleranceOfMany = 1.2e-5;
constexpr double kFinestTolerance = 1e-8;

// A search takes open exponents anywhere, and often to a limit, so the widest range is tried first.
constexpr ExponentReach kReaches[] = {
    {{30, 30}, {50, 50}}, {{1.5, 30}, {4, 50}}, {{1.5, 3}, {4, 10}}};

constexpr std::size_t kProbes = 32;
constexpr std::size_t kCheckedSets = 1024;
// The checked sets are only a sample, so they may use only this share of the tolerance.
constexpr double kSafety = 0.4;

// Enough for BLAS to run well, and few enough for a table to stay in cache.
constexpr std::size_t kFormsInTable = 1024;

bool is_worth_compressing(const Card& card, const MellinModel& model,
                          std::span<const PointRange> ranges, const AnalysisLimits& limits) {
  constexpr std::size_t kFewestForms = 64;
  std::size_t parts = 0;
  for (const InputChannel& input : model.inputs) parts += 2 * input.nodes.size();
  const auto fits = [&](PointRange range) {
    return 4 * count_forms(model, range) * parts * sizeof(double) <= limits.plan_bytes;
  };
  return card.numerics.compress && !card.parameters.empty() && parts > 0 &&
         count_forms(model, {0, model.predictions.size()}) >= kFewestForms &&
         std::ranges::all_of(ranges, fits);
}

// A product is linearized at several parameter sets, since at any one a factor may vanish. Far from
// the start a denominator may vanish too, so with one only the sets near the start are used.
std::vector<Sensitivities> reference_sensitivities(const FormTable& table,
                                                   const std::vector<Matrix>& moments,
                                                   std::span<const double> error_scales) {
  const bool linear = table.constants.size() == table.points.size();
  const bool ratios = std::ranges::any_of(
      table.points, [](const auto& point) { return point.denominator.has_value(); });
  const Matrix values = form_values(table, moments);
  std::vector<Sensitivities> references;
  for (std::size_t set = 0; set < values.rows() && (!linear || references.empty()); ++set) {
    if (ratios && !is_near_start(set)) continue;
    Sensitivities found = sensitivities_at(table, values.row(set), error_scales);
    if (std::ranges::all_of(found.forms, [](double x) { return std::isfinite(x); })) {
      references.push_back(std::move(found));
    }
  }
  return references;
}

// [probe][form]: random combinations of the points, which keep the norm of a change in them.
Matrix sketch(const FormTable& table, const std::vector<Sensitivities>& references,
              Random& random) {
  const double scale = 1 / std::sqrt(static_cast<double>(kProbes * references.size()));
  Matrix probes(kProbes, table.constants.size());
  for (const Sensitivities& reference : references) {
    for (std::size_t probe = 0; probe < kProbes; ++probe) {
      for (std::size_t i = 0; i < table.points.size(); ++i) {
        const double weight = scale * random.normal();
        const std::size_t end =
            i + 1 < table.points.size() ? table.points[i + 1].numerator.first : probes.columns();
        for (std::size_t f = table.points[i].numerator.first; f < end; ++f) {
          probes(probe, f) += weight * reference.forms[f];
        }
      }
    }
  }
  return probes;
}

/// What the data see of the moments.
struct Survey {
  std::vector<Matrix> probes;                ///< By channel, as NodeSelection takes them.
  std::vector<Sensitivities> sensitivities;  ///< By range of points.
};

std::optional<Survey> survey_points(const Card& card, const MellinModel& model,
                                    std::span<const PointRange> ranges,
                                    std::span<const double> error_scales, Random& random) {
  const Matrix sets = sample_parameters(card.parameters, 12, random);
  std::vector<Matrix> moments;
  moments.reserve(model.inputs.size());
  Survey survey;
  for (const InputChannel& input : model.inputs) {
    moments.push_back(channel_moments(card.expressions, input, sets));
    survey.probes.emplace_back(kProbes, 2 * input.nodes.size());
  }
  for (const PointRange range : ranges) {
    interruption_point();
    const FormTable table(model, range);
    auto references =
        reference_sensitivities(table, moments, error_scales.subspan(range.first, range.count));
    if (references.empty()) return std::nullopt;
    const Matrix probes = sketch(table, references, random);
    for (std::size_t c = 0; c < model.inputs.size(); ++c) {
      blas::add_multiple(survey.probes[c].values(), 1,
                         weights_of_sums(table.weights[c], probes).values());
    }
    survey.sensitivities.push_back(std::move(references.front()));
  }
  return survey;
}

/// By channel: whether the denominator of a triple contraction reads it. Across wide bounds such a
/// cross section falls by many orders, and then no few nodes keep the digits of the ratio. Keeping
/// all still gains much, since nearly all of the point's forms read the other channels.
std::vector<bool> channels_to_keep_whole(const MellinModel& model) {
  std::vector<bool> whole(model.inputs.size());
  for (const Prediction& prediction : model.predictions) {
    if (!prediction.denominator || prediction.numerator.scaled.empty()) continue;
    for (const auto& part : fold_evolution(prediction.denominator->linear, model).parts) {
      whole[part.channel] = true;
    }
  }
  return whole;
}

/// Takes more nodes until a plan passes the check.
class Compressor {
 public:
  const Card& card;
  const MellinModel& model;
  std::span<const PointRange> ranges;
  const Survey& survey;
  std::shared_future<PlanComparison> reference;
  const AnalysisLimits& limits;
  std::vector<std::size_t> order;  ///< In which the ranges are tried: those that failed come first.

  std::optional<MellinModel> for_inputs(const std::vector<InputChannel>& inputs, Random& random) {
    const std::vector<bool> none(inputs.size());
    const std::vector<bool> whole = channels_to_keep_whole(model);
    if (whole != none) {
      if (auto result = refine(inputs, none, /*impatient=*/true, random)) return result;
    }
    return refine(inputs, whole, /*impatient=*/false, random);
  }

 private:
  /// If `impatient`, it ends once an error in proportion to the tolerance could not pass.
  std::optional<MellinModel> refine(const std::vector<InputChannel>& inputs,
                                    const std::vector<bool>& whole, bool impatient,
                                    Random& random) {
    std::vector<NodeSelection> selections;
    selections.reserve(inputs.size());
    for (std::size_t c = 0; c < inputs.size(); ++c) {
      limits.checkpoint();
      selections.emplace_back(sample_shapes(inputs[c], card, random), survey.probes[c],
                              kFinestTolerance, whole[c]);
    }
    for (double tolerance = ranges.size() > kFewTables ? kFirstToleranceOfMany : kCoarsestTolerance;
         tolerance >= kFinestTolerance;) {
      MellinModel candidate;
      const PlanComparison::Result result = attempt(inputs, selections, tolerance, candidate);
      if (result.sets < kCheckedSets / 8) break;
      if (result.worst <= kSafety) return candidate;
      if (impatient && result.worst * kFinestTolerance > kSafety * tolerance) break;
      tolerance /= std::clamp(0.7 * result.worst / kSafety, 1.6, 10.0);
    }
    return std::nullopt;
  }

  // The ranges are reduced and checked in growing batches, so that most attempts that fail end
  // soon. The model is whole only if the result passes.
  PlanComparison::Result attempt(const std::vector<InputChannel>& inputs,
                                 const std::vector<NodeSelection>& selections, double tolerance,
                                 MellinModel& reduced) {
    std::vector<ReducedBasis> bases;
    bases.reserve(selections.size());
    for (const NodeSelection& selection : selections) bases.push_back(selection.basis(tolerance));
    reduced = reduced_inputs(inputs, bases);
    std::vector<Prediction> passed(model.predictions.size());
    PlanComparison::Result result;
    for (std::size_t first = 0, end = 0; first < order.size(); first = end) {
      end = std::min({order.size(), std::max(2 * first, kFewTables), first + kMostTablesAtOnce});
      std::vector<std::size_t> points;
      std::vector<std::size_t> places;  ///< Of each point's range in `order`.
      reduced.predictions.clear();
      for (std::size_t place = first; place < end; ++place) {
        limits.checkpoint();
        const PointRange range = ranges[order[place]];
        add_reduced_points({model, range}, bases, survey.sensitivities[order[place]], tolerance,
                           reduced);
        for (std::size_t i = 0; i < range.count; ++i) points.push_back(range.first + i);
        places.resize(points.size(), place);
      }
      result =
          reference.get().compare(plan_predictions(bare_plan(card.parameters.size(), points.size()),
                                                   card.expressions, reduced),
                                  points);
      if (result.sets < kCheckedSets / 8) return result;
      if (result.worst > kSafety) {
        const auto failed = order.begin() + static_cast<std::ptrdiff_t>(places[result.worst_point]);
        std::rotate(order.begin(), failed, failed + 1);
        return result;
      }
      for (std::size_t i = 0; i < points.size(); ++i) {
        passed[points[i]] = std::move(reduced.predictions[i]);
      }
    }
    reduced.predictions = std::move(passed);
    return result;
  }
};

/// The numbers below `count`, of which any first few are spread over them all.
std::vector<std::size_t> spread_order(std::size_t count) {
  std::vector<std::size_t> order(count);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [](std::size_t i) { return std::fmod(i * std::numbers::phi, 1.0); });
  return order;
}

std::vector<InputChannel> narrowed_inputs(const MellinModel& model, const Card& card,
                                          const ExponentReach& reach) {
  std::vector<InputChannel> inputs;
  inputs.reserve(model.inputs.size());
  for (const InputChannel& input : model.inputs)
    inputs.push_back(narrow_to_bounds(input, card, reach));
  return inputs;
}

bool have_same_ranges(const InputChannel& one, const InputChannel& other) {
  return one.a.min == other.a.min && one.a.max == other.a.max && one.b.min == other.b.min &&
         one.b.max == other.b.max;
}

}  // namespace

std::optional<MellinModel> compress(const Card& card, const MellinModel& model,
                                    std::span<const double> error_scales,
                                    const AnalysisLimits& limits) {
  const std::vector<PointRange> ranges = split_points(model, kFormsInTable);
  if (!is_worth_compressing(card, model, ranges, limits)) return std::nullopt;
  // The uncompressed answers take as long as choosing the nodes, and neither needs the other.
  auto reference = std::async(std::launch::async, [&] {
    const InterruptionScope scope(limits.checkpoint);
    Random checked(2);
    return PlanComparison(card, model, sample_parameters(card.parameters, kCheckedSets, checked),
                          error_scales);
  });
  Random random(1);
  const std::optional<Survey> survey = survey_points(card, model, ranges, error_scales, random);
  if (!survey) return std::nullopt;

  Compressor compressor{
      card, model, ranges, *survey, reference.share(), limits, spread_order(ranges.size())};
  std::vector<InputChannel> tried;
  for (const ExponentReach& reach : kReaches) {
    std::vector<InputChannel> inputs = narrowed_inputs(model, card, reach);
    if (std::ranges::equal(inputs, tried, have_same_ranges)) continue;
    if (auto result = compressor.for_inputs(inputs, random)) return result;
    tried = std::move(inputs);
  }
  return std::nullopt;
}

}  // namespace mellinfit
