#include "analysis/analysis.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "analysis/compression/compress.h"
#include "analysis/compression/quadratics/share_coordinates.h"
#include "analysis/data/model/fields.h"
#include "analysis/physics/mellin_model.h"
#include "analysis/physics/scale_errors.h"
#include "analysis/plan/chi2_shortcut.h"
#include "analysis/plan/error_model.h"
#include "analysis/plan/factors/model_stack.h"
#include "analysis/plan/likelihood.h"
#include "analysis/plan/parameter_samples.h"
#include "analysis/plan/routing.h"
#include "analysis/plan/wide/wide_evaluator.h"
#include "analysis/structure/describe_structure.h"
#include "base/system/interruption.h"
#include "mellinfit/version.h"

namespace mellinfit {
namespace {

void describe_theory(const Theory& theory, AnalysisInfo& info) {
  info.perturbative_order = static_cast<int>(theory.order);
  info.mu0_squared = theory.mu0_squared;
  info.initial_flavours = theory.flavours == FlavourScheme::kFixed4 ? 4 : 3;
  info.quark_masses.assign(theory.masses.begin(), theory.masses.end());
  if (theory.flavours == FlavourScheme::kVariable) info.threshold_masses = info.quark_masses;
}

void describe_data(const Card& card, AnalysisInfo& info) {
  for (const Dataset& dataset : card.datasets) {
    info.datasets.push_back({dataset.name, dataset.kind, info.residuals, dataset.points.size(),
                             dataset.columns, dataset.rows});
    info.residuals += dataset.points.size();
    plan::append(info.notes, dataset.notes);
    if (dataset.kind != DatasetInfo::Kind::kData) continue;
    info.points += dataset.points.size();
    for (const Point& point : dataset.points) {
      info.observables.push_back(observable_name(point.observable));
      const bool from_grid = point.observable >= Observable::kCrossSection;
      const bool in_z = point.observable == Observable::kZD || is_annihilation(point.observable);
      info.x.push_back(from_grid ? point.bin
                       : in_z    ? point.z.value_or((point.z_min + point.z_max) / 2)
                                 : point.x);
      info.q2.push_back(point.q2);
    }
  }
}

AnalysisInfo describe(const Card& card, const MellinModel& model, const ErrorModel& errors) {
  AnalysisInfo info;
  info.version = version();
  info.commit = commit();
  info.parameters = card.parameters;
  info.fixed_parameters = card.fixed_parameters;
  info.has_data = errors.complete;
  info.draws_lhapdf_members = card.draws_lhapdf_members;
  info.lhapdf_period = card.lhapdf_period;
  info.values = errors.values;
  info.uncorrelated_errors = errors.uncorrelated;
  info.sources = errors.sources;
  info.has_unpolarized = card.unpolarized.has_value();
  describe_theory(card.polarized ? card.polarized->theory : card.theory, info);
  info.notes = card.notes;
  describe_data(card, info);
  plan::append(info.notes, model.notes);

  std::vector<std::string> notes;
  for (std::string& note : info.notes) {
    if (std::ranges::find(notes, note) == notes.end()) notes.push_back(std::move(note));
  }
  info.notes = std::move(notes);
  return info;
}

// Numbers that are each finite can overflow together, and the user must hear of it as bad input.
void require_usable(const Plan& full, const Card& card, const AnalysisLimits& limits) {
  if (bytes_of(full) > limits.plan_bytes) {
    throw LimitError(card.place,
                     fmt::format("the analysis needs {} bytes, past the limit of {} for a plan",
                                 bytes_of(full), limits.plan_bytes),
                     "use fewer points, or raise the server's limit");
  }
  try {
    validate(full);
  } catch (const std::invalid_argument& error) {
    throw InputError(card.place, error.what(), "look for extreme numbers in the card and its data");
  }
}

double host_cost(const std::vector<WideGroup>& groups) {
  double cost = 0;
  for (const WideGroup& group : groups) cost += group.cost();
  return cost;
}

void note_host_cost(const std::vector<WideGroup>& groups, AnalysisInfo& info) {
  constexpr double kNotableCost = 1e9;
  if (host_cost(groups) < kNotableCost) return;
  info.notes.push_back(fmt::format(
      "the multiplicative errors take {:.0e} operations for each chi2, since they follow the "
      "prediction; additive ones would be factored only once",
      2 * host_cost(groups)));
}

}  // namespace

bool CompiledAnalysis::is_costly_on_host() const { return wide && host_cost(*wide) > 1e7; }

CompiledAnalysis compile_analysis(const Card& card, const AnalysisLimits& limits) {
  if (card.scale_covariance) return compile_analysis(with_scale_errors(card, limits), limits);
  const InterruptionScope scope(limits.checkpoint);
  const ErrorModel errors = join_errors(card.datasets);
  Plan likelihood = plan_likelihood(card.datasets, errors, limits);
  const auto wide = std::make_shared<std::vector<WideGroup>>(take_wide_groups(likelihood, limits));
  likelihood.parameters = card.parameters.size();
  constexpr std::size_t kProbeSets = 7;
  Random random(0);
  const Matrix probes = sample_parameters(card.parameters, kProbeSets, random);
  plan::append(likelihood.probe_sets, probes.values());

  const std::vector<double> scales = errors.complete ? error_scales(errors) : std::vector<double>();
  const auto [model, layers] = build_model_stack(card, scales, limits);
  limits.checkpoint();
  CompiledAnalysis analysis{describe(card, model, errors)};
  analysis.wide = wide;
  note_host_cost(*wide, analysis.info);
  limits.checkpoint();
  analysis.full = std::make_shared<Plan>(plan_stack(likelihood, card, layers, model));
  require_usable(*analysis.full, card, limits);
  limits.checkpoint();
  if (errors.complete) {
    analysis.info.structure = describe_structure(card, model, limits);
    std::vector<double> stacked_scales;
    for (std::size_t k = 0; k < layers.weights.size(); ++k) plan::append(stacked_scales, scales);
    if (const std::optional<MellinModel> reduced = compress(card, model, stacked_scales, limits)) {
      auto compressed = std::make_shared<Plan>(plan_stack(likelihood, card, layers, *reduced));
      compressed->needs_ordered_sums = true;
      analysis.compressed = share_coordinates(std::move(compressed), reduced->inputs, card, scales);
    }
  }
  if (analysis.compressed && wide->empty()) {
    analysis.chi2_only = shortcut_to_chi2(*analysis.compressed, limits);
  }
  return analysis;
}

std::unique_ptr<Evaluator> make_resident(const CompiledAnalysis& analysis, const Backend& backend) {
  return make_evaluators(analysis, backend).usual;
}

Evaluators make_evaluators(const CompiledAnalysis& analysis, const Backend& backend) {
  const auto finished = [&](std::unique_ptr<Evaluator> evaluator) {
    return with_wide_groups(std::move(evaluator), *analysis.full, analysis.wide);
  };
  if (!analysis.compressed) return {finished(backend.load(analysis.full))};
  std::unique_ptr<Evaluator> fast = backend.load(analysis.compressed);
  if (analysis.chi2_only)
    fast = with_chi2_shortcut(backend.load(analysis.chi2_only), std::move(fast));
  const std::shared_ptr<const Evaluator> full = backend.load(analysis.full);
  return {finished(with_fallback(std::move(fast), share(full))), finished(share(full))};
}

}  // namespace mellinfit
