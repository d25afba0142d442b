#pragma once

#include <cmath>

#include "analysis/data/model/fields.h"
#include "tests/fuzz/targets/targets.h"

namespace mellinfit::fuzz {

/// A card, and one other file that answers to every name.
class TwoFiles : public FileSource {
 public:
  TwoFiles(std::string card, std::string other)
      : card_(std::move(card)), other_(std::move(other)) {}

  std::optional<File> read(const FileRef& ref) override {
    return ref.root == FileRef::Root::kCard ? File{"card", card_} : File{"file", other_};
  }

 private:
  std::string card_;
  std::string other_;
};

/// What every reader promises of a data set.
inline void check(const Dataset& dataset) {
  const std::size_t count = dataset.points.size();
  require(dataset.values.empty() || dataset.values.size() == count, "a value for each point");
  require(dataset.uncorrelated_errors.size() == dataset.values.size(), "an error for each value");
  for (const double value : dataset.values) require(std::isfinite(value), "finite values");
  for (const double error : dataset.uncorrelated_errors) {
    require(std::isfinite(error) && error >= 0, "finite errors");
  }
  for (const CorrelatedError& source : dataset.correlated_errors) {
    require(source.shifts.size() == count, "a shift for each point");
    for (const double shift : source.shifts) require(std::isfinite(shift), "finite shifts");
  }
  if (dataset.kind != DatasetInfo::Kind::kData) return;
  require(dataset.rows.size() == count, "a row for each point");
  for (const auto& row : dataset.rows) require(row.size() == dataset.columns.size(), "whole rows");
  for (const Point& point : dataset.points) {
    if (!is_dis(point.observable) && !is_sidis(point.observable)) continue;
    require(point.x > 0 && point.x < 1 && point.q2 > 0, "kinematics in range");
  }
}

}  // namespace mellinfit::fuzz
