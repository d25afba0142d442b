#pragma once

#include <limits>

#include "qcd/mellin/contour.h"
#include "qcd/theory.h"

namespace mellinfit {

/// The functions x f(x) = x^a (1-x)^b, evolved or not, that a contour must invert, and where.
struct InversionDomain {
  DistributionKind kind = DistributionKind::kPolarized;
  double x_min = 0;
  double x_max = 0;
  double a_min = 0;
  double a_max = 0;
  double b_min = 0;
  double b_max = 0;
};

struct ContourGoal {
  double tolerance = 1e-9;
  double gap = 0.5;  ///< Between the rightmost singularity and the contour.
  double max_modulus = std::numeric_limits<double>::infinity();
};

/// The worst over test functions at the corners of a domain, relative to each function's size.
struct InversionCheck {
  double error = 0;          ///< Beyond that of rounding.
  double amplification = 0;  ///< Of rounding errors, beyond the factor x^(1 - crossing).
};

/// At least 1, where coefficient functions and integrals over x have a pole.
double rightmost_singularity(const InversionDomain& domain);

/// The least gap at which the essential singularity of evolution costs few digits.
double minimum_gap(DistributionKind kind);

/// The lowest b, from domain.b_min up, whose integrand has died out at the goal's largest |N|.
double lowest_reachable_b(const InversionDomain& domain, const ContourGoal& goal);

InversionCheck check_inversion(const Contour& contour, const InversionDomain& domain);

struct DesignedContour {
  Contour contour;
  InversionCheck check;  ///< The caller must look at it: the goal may have been out of reach.
};

/// The midpoint rule on a hyperbola, with the longest step that meets the goal. Its error falls
/// exponentially with the number of nodes, and its cost grows only as ln ln(1/x) does.
DesignedContour design_contour(const InversionDomain& domain, const ContourGoal& goal);

/// The same hyperbola with a given number of nodes, whatever their error.
Contour contour_with_nodes(const InversionDomain& domain, const ContourGoal& goal, int nodes);

}  // namespace mellinfit
