#include "mellinfit/set_status.h"

namespace mellinfit {

std::string_view describe(SetStatus status) {
  switch (status) {
    case SetStatus::kOk:
      return "ok";
    case SetStatus::kNonFiniteParameter:
      return "a parameter or a data shift is NaN or infinite";
    case SetStatus::kNonFiniteFormula:
      return "a coefficient or an exponent of a formula is NaN or infinite at these parameters; "
             "bound the parameters that it divides by or takes a root or logarithm of";
    case SetStatus::kExponentOutOfRange:
      return "an exponent of x or (1-x) is outside the range that the contour was chosen for; "
             "give its parameters a min and a max that include this value";
    case SetStatus::kPoleAtContour:
      return "an exponent of x is so low that its pole reaches the Mellin contour or makes a "
             "requested moment diverge; give its parameter a lower min, or ask for a truncated "
             "moment";
    case SetStatus::kNonFiniteResult:
      return "a result is NaN or infinite; look for a vanishing denominator or an overflow";
    case SetStatus::kCouplingOutOfRange:
      return "the parameter that gives alpha_s is outside the bounds between which the theory is "
             "interpolated; give it a min and a max that include this value";
    case SetStatus::kUnresolved:
      return "a function of x is too sharp for the nodes at which it is sampled; start from these "
             "parameters, raise numerics.sampling_density, or bound the parameters that sharpen it";
  }
  return "unknown status; the server is newer than this client";
}

}  // namespace mellinfit
