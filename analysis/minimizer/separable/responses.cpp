#include "analysis/minimizer/separable/responses.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "analysis/minimizer/separable/tangent_residuals.h"
#include "analysis/minimizer/vectors.h"
#include "base/matrix_parts.h"
#include "base/random.h"
#include "kernels/descent/short_vectors.h"

namespace mellinfit {
namespace {

// Root mean squares over the samples, relative to each one's effect.
constexpr double kWantedError = 2e-5;
constexpr double kWorstError = 1e-3;
constexpr std::size_t kMostNodes = 80;

/// Even in ln(x / (1-x)) where data are, and ever sparser below, for the integrals of sum rules.
Matrix candidate_nodes() {
  Matrix nodes(2, kCandidateNodes);
  for (std::size_t m = 0; m < kCandidateNodes; ++m) {
    constexpr double kEven = 160;
    const double odds = m < kEven ? 6 - 0.1 * m : -10 * std::pow(1.4, m - kEven);
    nodes(1, m) = -std::log1p(std::exp(odds));
    nodes(0, m) = odds + nodes(1, m);
  }
  return nodes;
}

std::vector<double> total_errors(const AnalysisInfo& info) {
  std::vector<double> errors = info.uncorrelated_errors;
  for (const ErrorSource& source : info.sources) {
    for (std::size_t k = 0; k < source.points.size(); ++k) {
      const std::size_t i = source.points[k];
      errors[i] =
          std::hypot(errors[i], source.shifts[k] * (source.multiplicative ? info.values[i] : 1));
    }
  }
  return errors;
}

/// Nodes are chosen by the functions times x to this power. Where theirs may be negative, no
/// integral is asked for, and the smallest x should count for nothing.
double lift_of(std::span<const LinearShape> family) {
  double least = HUGE_VAL;
  for (const LinearShape& shape : family) {
    for (const auto& term : shape.terms) least = std::min(least, shape.least_powers[0] + term.a);
  }
  return least > 0 ? 0 : 0.3 - least;
}

/// Of one family. A sample that could not be evaluated stays zero.
class Samples {
 public:
  Samples(const SeparableForm& form, std::span<const LinearShape> family,
          std::span<const double> errors)
      : form_(form),
        family_(family),
        errors_(errors),
        lift_(lift_of(family)),
        values_(kCandidateNodes, kResponseSamples),
        effects_(errors.size(), kResponseSamples) {}

  /// The sample is one shape's slope by one of its linear parameters.
  void add(std::size_t sample, std::span<const double> parameters, const Matrix& of_coefficients,
           const Matrix& of_theory) {
    const LinearShape& shape = family_[sample % family_.size()];
    const std::size_t turn = sample / family_.size() % shape.parameters.size();
    std::vector<double> effect(errors_.size());
    for (std::size_t i = 0; i < effect.size(); ++i) {
      effect[i] = of_theory(i, shape.parameters[turn]) / errors_[i];
    }
    const double length = std::sqrt(dot(effect, effect));
    if (!std::isnormal(length)) return;
    for (std::size_t i = 0; i < effect.size(); ++i) effects_(i, sample) = effect[i] / length;
    ++count_;

    std::array<double, 2> powers = form_.powers_of(shape, parameters);
    powers[0] += lift_;
    const std::vector<double> values = times(transpose(term_values(shape, candidates_, powers)),
                                             slopes_of_terms(shape, of_coefficients).row(turn));
    for (std::size_t m = 0; m < values.size(); ++m) values_(m, sample) = values[m] / length;
  }

  /// By Gram-Schmidt with pivoting: the next node is the one that the others foretell worst.
  std::optional<Response> fit() && {
    if (count_ < kResponseSamples / 2) return {};
    std::vector<std::size_t> chosen;
    Matrix components(kMostNodes, values_.rows());
    Matrix theory(kMostNodes, effects_.rows());
    while (chosen.size() < kMostNodes && error() > kWantedError) {
      const auto [node, unit] = worst_node();
      if (unit.empty()) break;
      descent::remove_direction(unit, 1, vectors_of(values_), components.row(chosen.size()).data());
      descent::remove_direction(unit, 1, vectors_of(effects_), theory.row(chosen.size()).data());
      chosen.push_back(node);
    }
    if (!(error() < kWorstError)) return {};

    Response response{.nodes = Matrix(2, descent::whole_units(chosen.size())),
                      .triangle = Matrix(chosen.size(), chosen.size()),
                      .theory = Matrix(chosen.size(), errors_.size())};
    const double scale = 1 / std::sqrt(count_);
    for (std::size_t k = 0; k < chosen.size(); ++k) {
      for (std::size_t side = 0; side < 2; ++side) {
        response.nodes(side, k) = candidates_(side, chosen[k]);
      }
      for (std::size_t m = k; m < chosen.size(); ++m) {
        response.triangle(k, m) =
            scale * components(k, chosen[m]) * std::exp(-lift_ * candidates_(0, chosen[m]));
      }
      for (std::size_t i = 0; i < errors_.size(); ++i) {
        response.theory(k, i) = scale * theory(k, i) * errors_[i];
      }
    }
    return response;
  }

 private:
  static descent::ShortVectors vectors_of(Matrix& matrix) {
    return {matrix.values().data(), matrix.rows(), matrix.columns()};
  }

  double error() const {
    return std::sqrt(blas::dot(effects_.values(), effects_.values()) / count_);
  }

  /// With its values, normalized; they are empty if nothing is left.
  std::pair<std::size_t, std::vector<double>> worst_node() const {
    std::vector<double> squares(values_.rows());
    for (std::size_t m = 0; m < squares.size(); ++m) {
      squares[m] = blas::dot(values_.row(m), values_.row(m));
    }
    const std::size_t node = std::ranges::max_element(squares) - squares.begin();
    if (!std::isnormal(squares[node])) return {};
    std::vector<double> unit(kResponseSamples);
    add_to(unit, 1 / std::sqrt(squares[node]), values_.row(node));
    return {node, std::move(unit)};
  }

  const SeparableForm& form_;
  std::span<const LinearShape> family_;
  std::span<const double> errors_;
  const double lift_;
  const Matrix candidates_ = candidate_nodes();
  Matrix values_;   ///< [candidate][sample]
  Matrix effects_;  ///< [residual][sample], in errors.
  std::size_t count_ = 0;
};

}  // namespace

std::vector<Response> find_responses(const Analysis& analysis, const SeparableForm& form) {
  constexpr std::size_t kBatch = 16;
  const AnalysisInfo& info = analysis.info();
  const std::vector<double> errors = total_errors(info);
  std::vector<Samples> samples;
  samples.reserve(form.families());
  for (std::size_t family = 0; family < form.families(); ++family) {
    samples.emplace_back(form, form.family(family), errors);
  }

  Random random(0);
  for (std::size_t first = 0; first < kResponseSamples; first += kBatch) {
    Matrix sets(kBatch, info.parameters.size());
    for (std::size_t set = 0; set < kBatch; ++set) {
      // Fits often end on a limit, so some samples lie there.
      std::vector<double> places;
      places.reserve(form.powers().size());
      for (const FreePower& power : form.powers()) {
        places.push_back(power.span * std::clamp(random.uniform(-0.03, 1.03), 0.0, 1.0));
      }
      std::ranges::copy(form.moved_anchor(places), sets.row(set).begin());
    }
    const Evaluation found = analysis.evaluate(kBatch, sets.values(),
                                               {.jacobian = true, .prediction_jacobian = true}, {});
    for (std::size_t set = 0; set < kBatch; ++set) {
      if (found.status[set] != SetStatus::kOk) continue;
      const Matrix of_theory = theory_slopes(info, found, set);
      const Matrix of_coefficients =
          slopes_of(form.space().structure().coefficients, sets.row(set)).slopes;
      for (Samples& own : samples) own.add(first + set, sets.row(set), of_coefficients, of_theory);
    }
  }

  std::vector<Response> responses;
  for (Samples& own : samples) {
    std::optional<Response> response = std::move(own).fit();
    if (!response) return {};
    responses.push_back(std::move(*response));
  }
  return responses;
}

Matrix term_values(const LinearShape& shape, const Matrix& nodes, std::array<double, 2> powers) {
  Matrix values(shape.terms.size(), nodes.columns());
  for (std::size_t t = 0; t < values.rows(); ++t) {
    add_to(values.row(t), powers[0] + shape.terms[t].a, nodes.row(0));
    add_to(values.row(t), powers[1] + shape.terms[t].b, nodes.row(1));
  }
  descent::exponentiate(values.values());
  return values;
}

}  // namespace mellinfit
