#include "analysis/data/conditioning.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <optional>

#include "base/matrix.h"

namespace mellinfit {
namespace {

/// Below this, an error of 0.01 in one correlation coefficient can change χ² by its own size.
constexpr double kNearlySingular = 0.01;
constexpr double kUsualSmallestEigenvalue = 1.0 / 16;
/// The eigenvalues of larger groups would take longer than the rest of loading.
constexpr std::size_t kMostPointsExamined = 500;
constexpr std::size_t kMostPointsRegularized = 3000;
constexpr std::size_t kMostShifts = std::size_t{1} << 24;

using Group = std::vector<Dataset*>;

std::optional<double> read_smallest_eigenvalue(const YamlNode* node) {
  if (node == nullptr) return std::nullopt;
  if (!node->is_map())
    return node->boolean() ? std::optional(kUsualSmallestEigenvalue) : std::nullopt;
  node->allow_keys({"smallest_eigenvalue"});
  const YamlNode& limit = node->at("smallest_eigenvalue");
  if (limit.number() >= 1e-6 && limit.number() <= 1) return limit.number();
  throw InputError(limit.place(), fmt::format("smallest_eigenvalue is {}", limit.number()),
                   "give a value from 1e-6 to 1");
}

std::vector<Group> groups_that_share_errors(std::vector<Dataset>& datasets) {
  std::vector<std::size_t> leaders(datasets.size());
  std::iota(leaders.begin(), leaders.end(), 0);
  std::map<std::string, std::size_t> first_users;
  for (std::size_t d = 0; d < datasets.size(); ++d) {
    for (const CorrelatedError& error : datasets[d].correlated_errors) {
      if (!error.shared || error.multiplicative) continue;
      const std::size_t other = leaders[first_users.try_emplace(error.name, d).first->second];
      const std::size_t own = leaders[d];
      if (own != other) std::ranges::replace(leaders, own, other);
    }
  }
  std::vector<Group> groups(datasets.size());
  for (std::size_t d = 0; d < datasets.size(); ++d) {
    if (!datasets[d].values.empty()) groups[leaders[d]].push_back(&datasets[d]);
  }
  std::erase_if(groups, [](const Group& group) { return group.empty(); });
  return groups;
}

/// By point: the uncorrelated and the additive errors together.
std::vector<double> additive_errors(const Dataset& dataset) {
  std::vector<double> totals = dataset.uncorrelated_errors;
  for (const CorrelatedError& error : dataset.correlated_errors) {
    for (std::size_t i = 0; i < totals.size() && !error.multiplicative; ++i) {
      totals[i] = std::hypot(totals[i], error.shifts[i]);
    }
  }
  return totals;
}

/// Empty if it is too large.
std::optional<Matrix> correlation_matrix(const Group& group, const std::vector<double>& totals) {
  std::map<std::pair<const Dataset*, std::string>, std::vector<double>> sources;
  std::size_t first = 0;
  for (const Dataset* dataset : group) {
    std::size_t own = 0;
    for (const CorrelatedError& error : dataset->correlated_errors) {
      if (error.multiplicative) continue;
      if ((sources.size() + 1) * totals.size() > kMostShifts) return std::nullopt;
      std::vector<double>& shifts =
          error.shared ? sources[{nullptr, error.name}] : sources[{dataset, std::to_string(own++)}];
      shifts.resize(totals.size());
      for (std::size_t i = 0; i < error.shifts.size(); ++i) {
        shifts[first + i] = error.shifts[i] / totals[first + i];
      }
    }
    first += dataset->values.size();
  }
  Matrix shifts(sources.size(), totals.size());
  std::size_t row = 0;
  for (const auto& source : sources) std::ranges::copy(source.second, shifts.row(row++).begin());
  Matrix correlation = multiply(shifts, shifts, Transposed::kLeft);
  for (std::size_t i = 0; i < totals.size(); ++i) correlation(i, i) = 1;
  return correlation;
}

/// Returns how many eigenvalues were raised.
std::size_t raise_eigenvalues(const Group& group, const std::vector<double>& totals,
                              const SymmetricEigen& eigen, double smallest) {
  std::size_t k = 0;
  for (; k < eigen.values.size() && eigen.values[k] < smallest; ++k) {
    const double size = std::sqrt(smallest - eigen.values[k]);
    std::size_t point = 0;
    for (Dataset* dataset : group) {
      CorrelatedError& added = dataset->correlated_errors.emplace_back(
          CorrelatedError{fmt::format("{}:regularization#{}", group.front()->name, k + 1), true});
      added.shifts.resize(dataset->values.size());
      for (double& shift : added.shifts) {
        shift = size * eigen.vectors(k, point) * totals[point];
        ++point;
      }
    }
  }
  return k;
}

std::optional<std::string> condition(const Group& group, std::optional<double> smallest) {
  std::vector<double> totals;
  double lower_bound = 1;
  for (const Dataset* dataset : group) {
    const std::vector<double> own = additive_errors(*dataset);
    for (std::size_t i = 0; i < own.size(); ++i) {
      if (own[i] == 0) return std::nullopt;  // The likelihood refuses it.
      lower_bound = std::min(lower_bound, std::pow(dataset->uncorrelated_errors[i] / own[i], 2));
    }
    totals.insert(totals.end(), own.begin(), own.end());
  }
  if (lower_bound >= std::max(kNearlySingular, smallest.value_or(0))) return std::nullopt;

  const std::string name = group.size() == 1 ? group.front()->name
                                             : fmt::format("{} and the {} that share its errors",
                                                           group.front()->name, group.size() - 1);
  std::optional<Matrix> correlation;
  if (totals.size() <= (smallest ? kMostPointsRegularized : kMostPointsExamined)) {
    correlation = correlation_matrix(group, totals);
  }
  if (!correlation && smallest) {
    throw LimitError(group.front()->place,
                     fmt::format("the covariance of {} is too large to regularize", name),
                     fmt::format("keep at most {} correlated points", kMostPointsRegularized));
  }
  if (!correlation) return std::nullopt;
  const SymmetricEigen eigen = symmetric_eigen(std::move(*correlation));
  const double lowest = std::max(eigen.values.front(), 0.0);
  if (smallest && lowest < *smallest) {
    return fmt::format(
        "{}: regularized: {} eigenvalues of the correlation matrix, from {:.2g}, are raised to "
        "{:.3g}",
        name, raise_eigenvalues(group, totals, eigen, *smallest), lowest, *smallest);
  }
  if (lowest >= kNearlySingular) return std::nullopt;
  return fmt::format(
      "{}: warning: the correlation matrix is nearly singular (eigenvalue {:.2g}), so χ² depends "
      "on "
      "its last digits; `regularization: true` in the card raises such eigenvalues",
      name, lowest);
}

}  // namespace

std::vector<std::string> condition_covariances(std::vector<Dataset>& datasets,
                                               const YamlNode* regularization,
                                               const AnalysisLimits& limits) {
  const std::optional<double> smallest = read_smallest_eigenvalue(regularization);
  std::vector<std::string> notes;
  for (const Group& group : groups_that_share_errors(datasets)) {
    limits.checkpoint();
    if (auto note = condition(group, smallest)) notes.push_back(std::move(*note));
  }
  return notes;
}

}  // namespace mellinfit
