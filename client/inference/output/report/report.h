#pragma once

#include <string>
#include <vector>

#include "client/inference/fit/moments.h"
#include "client/inference/output/report/figure.h"
#include "client/inference/stored/results.h"

namespace mellinfit {

/// Other polarized distributions, to draw beside the fit.
struct Comparison {
  std::string label;
  TableLoader load;
};

struct ReportInput {
  const Analysis& analysis;
  const Results& results;
  TableLoader load;
  std::string title;
  double q2 = kMomentsQ2;  ///< Of the distributions and the moments.
  double x_min = 1e-3;
  double tolerance = 1;  ///< Multiplies Hessian errors.
  std::vector<Comparison> comparisons;
};

struct Report {
  std::string html;  ///< One self-contained page.
  Figure distributions;
};
Report make_report(const ReportInput& input);

/// What the sections on distributions show.
struct Shown {
  std::vector<std::string> flavours;
  Matrix replicas;  ///< The parameters of those that converged; no rows if there are none.
};

Figure distribution_figure(const ReportInput& input, const Shown& shown);

// The longer sections, as HTML.
std::string data_section(const ReportInput& input);
std::string moment_section(const ReportInput& input, const Shown& shown);
std::string scan_section(const ReportInput& input);

}  // namespace mellinfit
