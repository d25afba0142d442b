#include "analysis/minimizer/separable/reduced_model.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "analysis/minimizer/evaluation.h"
#include "analysis/minimizer/separable/related_families.h"
#include "analysis/minimizer/separable/tangent_residuals.h"
#include "analysis/minimizer/vectors.h"
#include "base/matrix_parts.h"
#include "kernels/descent/short_vectors.h"

namespace mellinfit {
namespace {

/// Orthonormal directions of the residuals.
class Directions {
 public:
  std::size_t size() const { return units_.size(); }

  /// Adds those that the rows need. They have lengths up to about 1.
  void cover(Matrix rows) {
    // Fits reach minima in which terms cancel to a millionth.
    constexpr double kWeakest = 1e-6;
    for (int pass = 0; pass < 2; ++pass) {
      for (const std::vector<double>& unit : units_) project_out(unit, rows);
    }
    const Svd parts = svd(std::move(rows));
    for (std::size_t k = 0; k < parts.values.size() && parts.values[k] > kWeakest; ++k) {
      units_.emplace_back(parts.vt.row(k).begin(), parts.vt.row(k).end());
    }
  }

  /// Writes as many as `components` has room for.
  void resolve(std::span<const double> vector, std::span<double> components) const {
    for (std::size_t k = 0; k < std::min(size(), components.size()); ++k) {
      components[k] = blas::dot(units_[k], vector);
    }
  }

 private:
  std::vector<std::vector<double>> units_;
};

/// The residuals, if all amplitudes were zero.
std::vector<double> bare_residuals(const AnalysisInfo& info, const SeparableForm& form,
                                   const TangentResiduals& tangent) {
  const FitSpace& space = form.space();
  std::vector<double> linear = space.coordinates_of(form.anchor());
  const Matrix of_parameters = slopes_of(space.structure().to_parameters, linear).slopes;
  for (std::size_t i = 0; i < linear.size(); ++i) {
    if (space.is_in_power(i)) linear[i] = 0;
  }
  Matrix share(1, info.residuals);
  std::ranges::copy(
      times(theory_slopes(info, tangent.evaluation(), 0), times(of_parameters, linear)),
      share.values().begin());
  std::vector<double> residuals = tangent.evaluation().residuals;
  add_to(residuals, -1, tangent.changes(std::move(share)).row(0));
  return residuals;
}

ReducedModel::Family reduced_family(const Response& response, const Matrix& changes,
                                    const Directions& directions, std::size_t length) {
  const std::size_t nodes = response.triangle.rows();
  ReducedModel::Family reduced{response.nodes, {nodes, descent::whole_units(length)}};
  for (std::size_t k = nodes; k-- > 0;) {
    const std::span<double> row = reduced.response[k];
    directions.resolve(changes.row(k), row);
    for (std::size_t m = k + 1; m < nodes; ++m) {
      add_to(row, -response.triangle(k, m), reduced.response[m]);
    }
    for (double& entry : row) entry /= response.triangle(k, k);
  }
  return reduced;
}

}  // namespace

// Penalties and priors are not linear in the shapes.
bool Reducer::may_suit(const AnalysisInfo& info) {
  constexpr std::size_t kMostBytes = std::size_t{256} << 20;
  return !info.structure.coefficients.outputs.empty() && bytes(info) <= kMostBytes &&
         std::ranges::none_of(info.datasets, [](const DatasetInfo& dataset) {
           return dataset.kind == DatasetInfo::Kind::kPenalty ||
                  (dataset.kind == DatasetInfo::Kind::kConstraint && dataset.name == "priors");
         });
}

std::size_t Reducer::bytes(const AnalysisInfo& info) {
  return info.structure.shapes.size() * (info.residuals + kCandidateNodes) * kResponseSamples *
         sizeof(double);
}

const std::vector<Response>& Reducer::responses() const {
  const std::lock_guard lock(mutex_);
  if (!responses_) {
    const auto form = SeparableForm::find(space_, card_values(analysis_.info()), {});
    responses_ = form ? find_responses(analysis_, *form) : std::vector<Response>();
  }
  return *responses_;
}

std::optional<ReducedModel> Reducer::reduce(const FitTask& task,
                                            std::span<const double> anchor) const {
  std::optional<SeparableForm> form = SeparableForm::find(space_, anchor, task.held);
  if (!form || responses().empty()) return {};
  ReducedModel model{std::move(*form)};
  const TangentResiduals tangent(analysis_, model.form.anchor(), task.shifts);
  const std::vector<double> bare = bare_residuals(analysis_.info(), model.form, tangent);
  if (!std::isfinite(dot(bare, bare))) return {};

  Directions directions;
  std::vector<Matrix> changes;
  std::vector<std::size_t> lengths;
  for (const Response& response : responses()) {
    changes.push_back(tangent.changes(response.theory));
    if (!std::isfinite(dot(changes.back().values(), changes.back().values()))) return {};
    directions.cover(changes.back());
    lengths.push_back(directions.size());
  }
  for (std::size_t f = 0; f < changes.size(); ++f) {
    model.families.push_back(reduced_family(responses()[f], changes[f], directions, lengths[f]));
  }
  model.target.resize(descent::whole_units(directions.size()));
  directions.resolve(bare, model.target);
  for (double& entry : model.target) entry = -entry;
  model.rest = dot(bare, bare) - dot(model.target, model.target);
  relate_families(model);
  return model;
}

}  // namespace mellinfit
