#pragma once

#include <cstddef>
#include <optional>

#include "analysis/minimizer/tasks/search_rounds.h"
#include "analysis/minimizer/tasks/tethered.h"

namespace mellinfit {

/// Turns the tasks of a request into searches. Several threads may use it at once.
class TaskSource {
 public:
  /// Both must outlive it. Throws InputError unless they suit each other.
  TaskSource(const Analysis& analysis, const Minimization& request);
  TaskSource(const TaskSource&) = delete;
  TaskSource& operator=(const TaskSource&) = delete;

  const Minimization& request() const { return request_; }
  const SearchRules& rules() const { return rules_; }
  /// What the fits minimize: the analysis with the request's bounds and tethers.
  const Analysis& fitted() const;

  Search search(std::size_t task) const;
  // About the most that all searches hold together, and that each holds beside.
  std::size_t shared_bytes() const;
  std::size_t search_bytes() const;

 private:
  class Bounded : public Analysis {
   public:
    Bounded(const Analysis& analysis, const Minimization& request);
    const AnalysisInfo& info() const override { return info_ ? *info_ : analysis_.info(); }
    Evaluation evaluate(std::size_t sets, std::span<const double> parameters, Outputs outputs,
                        std::span<const double> shifts) const override {
      return analysis_.evaluate(sets, parameters, outputs, shifts);
    }

   private:
    const Analysis& analysis_;
    std::optional<AnalysisInfo> info_;  ///< If the request has bounds.
  };

  std::vector<double> shifts_of(std::size_t task) const;

  const Minimization& request_;
  Bounded data_;
  std::optional<Tethered> tethered_;
  SearchRules rules_;
  FitSpace space_;
  RandomStarts starts_;
  Reducer reducer_;
};

}  // namespace mellinfit
