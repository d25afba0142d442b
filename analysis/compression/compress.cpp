#include "analysis/compression/compress.h"

#include <algorithm>
#include <cmath>
#include <future>
#include <utility>

#include "analysis/compression/form_table.h"
#include "analysis/compression/node_selection.h"
#include "analysis/compression/plan_comparison.h"
#include "analysis/compression/reduced_model.h"
#include "analysis/compression/shape_samples.h"
#include "analysis/plan/parameter_samples.h"
#include "analysis/plan/predictions.h"

namespace mellinfit {
namespace {

// The range of tolerances tried on the samples, in standard deviations over all points together.
constexpr double kCoarsestTolerance = 4e-4;
constexpr double kFinestTolerance = 2e-7;

constexpr std::size_t kCheckedSets = 1024;
// The checked sets are only a sample, so they may use only this share of the tolerance.
constexpr double kSafety = 0.4;

bool is_worth_compressing(const Card& card, const MellinModel& model,
                          const AnalysisLimits& limits) {
  constexpr std::size_t kFewestForms = 64;
  std::size_t parts = 0;
  for (const InputChannel& input : model.inputs) parts += 2 * input.nodes.size();
  const std::size_t forms = count_forms(model);
  return card.numerics.compress && !card.parameters.empty() && parts > 0 && forms >= kFewestForms &&
         4 * forms * parts * sizeof(double) <= limits.plan_bytes;
}

// A product is linearized at several parameter sets, since at any one a factor may vanish. Far from
// the start a denominator may vanish too, so with one only the sets near the start are used.
std::vector<Sensitivities> reference_sensitivities(const Card& card, const MellinModel& model,
                                                   const FormTable& table,
                                                   std::span<const double> error_scales,
                                                   Random& random) {
  const bool linear = table.constants.size() == table.points.size();
  const bool ratios = std::ranges::any_of(
      table.points, [](const auto& point) { return point.denominator.has_value(); });
  const Matrix sets = sample_parameters(card.parameters, 12, random);
  std::vector<Matrix> moments;
  moments.reserve(model.inputs.size());
  for (const InputChannel& input : model.inputs)
    moments.push_back(channel_moments(card.expressions, input, sets));

  const Matrix values = form_values(table, moments);
  std::vector<Sensitivities> references;
  for (std::size_t set = 0; set < sets.rows() && (!linear || references.empty()); ++set) {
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
  constexpr std::size_t kProbes = 32;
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

}  // namespace

std::shared_ptr<Plan> compress(const Card& card, const MellinModel& model, const Plan& likelihood,
                               const Plan& full, std::span<const double> error_scales,
                               const AnalysisLimits& limits) {
  if (!is_worth_compressing(card, model, limits)) return nullptr;
  // The full plan's answers take as long as choosing the nodes, and neither needs the other.
  auto reference = std::async(std::launch::async, [&] {
    Random checked(2);
    return PlanComparison(full, sample_parameters(card.parameters, kCheckedSets, checked),
                          error_scales);
  });
  Random random(1);
  const FormTable table(model);
  const auto references = reference_sensitivities(card, model, table, error_scales, random);
  if (references.empty()) return nullptr;
  const Matrix probes = sketch(table, references, random);

  std::vector<InputChannel> inputs;
  std::vector<NodeSelection> selections;
  for (std::size_t c = 0; c < model.inputs.size(); ++c) {
    limits.checkpoint();
    inputs.push_back(narrow_to_bounds(model.inputs[c], card));
    selections.emplace_back(sample_shapes(inputs[c], card, random),
                            multiply(probes, table.weights[c]), kFinestTolerance);
  }

  const PlanComparison comparison = reference.get();
  for (double tolerance = kCoarsestTolerance; tolerance >= kFinestTolerance;) {
    limits.checkpoint();
    std::vector<ReducedBasis> bases;
    bases.reserve(selections.size());
    for (const NodeSelection& selection : selections) bases.push_back(selection.basis(tolerance));
    auto candidate = std::make_shared<Plan>(
        plan_predictions(likelihood, card.expressions,
                         reduce_model(table, inputs, bases, references.front(), tolerance)));
    candidate->needs_ordered_sums = true;
    const PlanComparison::Result result = comparison.compare(*candidate);
    if (result.sets < kCheckedSets / 8) break;
    if (result.worst <= kSafety) return candidate;
    tolerance /= std::clamp(0.7 * result.worst / kSafety, 1.6, 10.0);
  }
  return nullptr;
}

}  // namespace mellinfit
