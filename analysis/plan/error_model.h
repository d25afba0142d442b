#pragma once

#include <vector>

#include "analysis/data/model/dataset.h"
#include "mellinfit/analysis_info.h"
#include "mellinfit/error.h"

namespace mellinfit {

/// The measurements of all data sets, by residual, with sources of one shared name joined.
struct ErrorModel {
  bool complete = false;  ///< If not, some table lacks values or errors, and all here are zero.
  std::vector<double> values;
  std::vector<double> uncorrelated;
  std::vector<ErrorSource> sources;

  std::vector<const Dataset*> datasets;  ///< The one that each residual belongs to.
  std::vector<Place> places;
};

ErrorModel join_errors(const std::vector<Dataset>& datasets);

/// For each residual, the smallest error that describes it: the uncorrelated one, or else the
/// total.
std::vector<double> error_scales(const ErrorModel& errors);

}  // namespace mellinfit
