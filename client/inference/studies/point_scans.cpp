#include <cmath>
#include <utility>

#include "client/inference/studies/halton.h"
#include "client/inference/studies/point_file.h"
#include "client/inference/studies/study.h"
#include "mellinfit/error.h"

namespace mellinfit {
namespace {

/// Overwrites the scanned entries of `sets`, whose rows are the points from `first` on.
using Placer = std::function<void(std::uint64_t first, Matrix& sets)>;

std::string_view status_name(SetStatus status) {
  switch (status) {
    case SetStatus::kOk:
      return "ok";
    case SetStatus::kNonFiniteParameter:
      return "non_finite_parameter";
    case SetStatus::kNonFiniteFormula:
      return "non_finite_formula";
    case SetStatus::kExponentOutOfRange:
      return "exponent_out_of_range";
    case SetStatus::kPoleAtContour:
      return "pole_at_contour";
    case SetStatus::kCouplingOutOfRange:
      return "coupling_out_of_range";
    case SetStatus::kUnresolved:
      return "unresolved";
    default:
      return "non_finite_result";
  }
}

void complete(Study& study, const Analysis& analysis, const std::vector<ScanAxis>& axes,
              const Placer& place) {
  std::vector<std::string> names;
  names.reserve(axes.size());
  for (const ScanAxis& axis : axes)
    names.push_back(analysis.info().parameters[axis.parameter].name);
  study.columns = run_columns("index", {}, names);
  study.block = 8192;
  study.fits_centre = false;
  study.prepare = [&analysis, axes, place](const Minimum& minimum) {
    return [&analysis, axes, place, centre = minimum.parameters](std::uint64_t first,
                                                                 std::uint64_t count) {
      Matrix sets(count, centre.size());
      for (std::size_t k = 0; k < count; ++k) std::ranges::copy(centre, sets.row(k).begin());
      place(first, sets);
      const Evaluation result = analysis.evaluate(count, sets.values(), {.chi2 = true}, {});
      std::string rows;
      std::vector<double> scanned(axes.size());
      for (std::size_t k = 0; k < count; ++k) {
        for (std::size_t j = 0; j < axes.size(); ++j) scanned[j] = sets(k, axes[j].parameter);
        rows += run_row(first + k, status_name(result.status[k]), {&result.chi2[k], 1}, scanned);
      }
      return rows;
    };
  };
}

void default_to_bounds(const AnalysisInfo& info, std::vector<ScanAxis>& axes) {
  for (ScanAxis& axis : axes) {
    if (axis.range) continue;
    const Parameter& parameter = info.parameters[axis.parameter];
    if (!std::isfinite(parameter.max - parameter.min)) {
      throw InputError({parameter.name}, "this parameter has neither a range nor two bounds",
                       "write " + parameter.name + "=LOW:HIGH");
    }
    axis.range = {parameter.min, parameter.max};
  }
}

}  // namespace

Study grid_study(const Analysis& analysis, std::vector<ScanAxis> axes) {
  default_to_bounds(analysis.info(), axes);
  Study study{"scan", {{"kind", "grid"}}};
  study.size = describe_axes(analysis.info(), axes, study);
  complete(study, analysis, axes, [axes](std::uint64_t first, Matrix& sets) {
    for (std::size_t k = 0; k < sets.rows(); ++k) place_on_grid(axes, first + k, sets.row(k));
  });
  return study;
}

Study sample_study(const Analysis& analysis, std::vector<ScanAxis> axes, std::uint64_t seed) {
  default_to_bounds(analysis.info(), axes);
  for (ScanAxis& axis : axes) axis.steps = 1;
  Study study{"scan", {{"kind", "sample"}, {"seed", std::to_string(seed)}}};
  describe_axes(analysis.info(), axes, study);
  const auto halton = std::make_shared<ScrambledHalton>(axes.size(), seed);
  complete(study, analysis, axes, [axes, halton](std::uint64_t first, Matrix& sets) {
    for (std::size_t k = 0; k < sets.rows(); ++k) {
      for (std::size_t j = 0; j < axes.size(); ++j) {
        sets(k, axes[j].parameter) =
            std::lerp(axes[j].range->low, axes[j].range->high, halton->coordinate(first + k, j));
      }
    }
  });
  return study;
}

Study file_study(const Analysis& analysis, const std::filesystem::path& points) {
  const auto file = std::make_shared<PointFile>(points, analysis.info());
  std::vector<ScanAxis> axes;
  for (const std::size_t parameter : file->parameters()) axes.push_back({parameter, {}, 1});
  Study study{"scan", {{"kind", "points"}, {"points", file->hash()}}};
  describe_axes(analysis.info(), axes, study);
  study.settings.erase("axes");
  study.size = file->size();
  complete(study, analysis, axes, [file](std::uint64_t first, Matrix& sets) {
    const Matrix values = file->read(first, sets.rows());
    for (std::size_t k = 0; k < sets.rows(); ++k) {
      for (std::size_t j = 0; j < values.columns(); ++j) {
        sets(k, file->parameters()[j]) = values(k, j);
      }
    }
  });
  return study;
}

}  // namespace mellinfit
