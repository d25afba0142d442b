#include "qcd/coefficients/two_loop_terms.h"

#include <numbers>

#include "qcd/constants.h"
#include "qcd/fitted_kernels/fitted_kernel.h"

namespace mellinfit {
namespace {

using FitSource = const qcd::FittedCoefficients& (*)();

template <FitSource Source>
Complex fitted_coefficient(const HarmonicSums& sums, int channel, double nf) {
  const qcd::FittedCoefficients& fit = Source();
  const std::array kernels = {&fit.non_singlet, &fit.pure_singlet, &fit.gluon};
  return qcd::ShapeMoments(sums)(*kernels.at(channel), nf);
}

// The fits multiply (α_s/(4π))², and their singlet terms count each flavour once.
template <FitSource Source>
TwoLoopCoefficients from_fit(double nf) {
  const auto kernel = [&](int channel) {
    return CoefficientFunction({at_each_node<fitted_coefficient<Source>>, channel, nf});
  };
  return {0.25 * kernel(0), 0.125 * kernel(1), 0.125 * kernel(2)};
}

template <qcd::Shape Form>
Complex shape_moment(const HarmonicSums& sums, int power, double /*parameter*/) {
  return qcd::ShapeMoments(sums)(Form, power);
}

template <qcd::Shape Form>
std::array<CoefficientFunction, 4> shapes_by_power() {
  std::array<CoefficientFunction, 4> shapes;
  for (int power = 0; power < std::ssize(shapes); ++power) {
    shapes[power] = CoefficientFunction({at_each_node<shape_moment<Form>>, power});
  }
  return shapes;
}

}  // namespace

TwoLoopCoefficients two_loop_dis_coefficients(StructureFunction function, int nf) {
  if (function == StructureFunction::kG1) return from_fit<qcd::g1_fit>(nf);
  TwoLoopCoefficients fl = from_fit<qcd::fl_fit>(nf);
  if (function == StructureFunction::kFL) return fl;
  const TwoLoopCoefficients f2 = from_fit<qcd::f2_fit>(nf);
  return {f2.quark - fl.quark, f2.singlet - fl.singlet, f2.gluon - fl.gluon};
}

TwoLoopCoefficients two_loop_annihilation_coefficients(int nf) {
  return from_fit<qcd::annihilation_fit>(nf);
}

// Abele, de Florian and Vogelsang, arXiv:2109.00847, eqs. (62) to (65), in MSbar, as APFEL++ 4.8
// transcribes them in SIDISpol.h. There they multiply C_F (α_s/π)².
DoubleMoment sidis_threshold_terms(int nf) {
  using qcd::kCA;
  using qcd::kCF;
  using qcd::kZeta3;
  constexpr double kPi2 = std::numbers::pi * std::numbers::pi;
  // The factors of δ D_p + D_p δ, and with them p (D_i D_j) for i + j = p - 1.
  const double cubic = kCF / 2;
  const double quadratic = nf / 12.0 - kCA * 11 / 24;
  const double linear = kCA * (67.0 / 36 - kPi2 / 12) - kCF * (4 + kPi2 / 3) - nf * 5.0 / 18;
  const double constant = 2 * kCF * kZeta3 + kCA * (7 * kZeta3 / 4 + 11 * kPi2 / 72 - 101.0 / 54) +
                          nf * (7.0 / 27 - kPi2 / 36);
  const double endpoint =
      kCF * (511.0 / 64 - 15 * kZeta3 / 4 + 29 * kPi2 / 48 - 7 * kPi2 * kPi2 / 360) +
      kCA * (43 * kZeta3 / 12 + 17 * kPi2 * kPi2 / 720 - 1535.0 / 192 - 269 * kPi2 / 432) +
      nf * (kZeta3 / 6 + 19 * kPi2 / 216 + 127.0 / 96);

  const CoefficientFunction delta = CoefficientFunction::one();
  const auto d = shapes_by_power<qcd::Shape::kPlus>();     // [ln^p (1-x) / (1-x)]₊
  const auto l = shapes_by_power<qcd::Shape::kLogRest>();  // ln^p (1-x)
  DoubleMoment terms = {
      {delta, cubic * (d[3] - l[3]) + quadratic * d[2] + linear * d[1] + constant * d[0] +
                  endpoint * delta},
      {d[0], 3 * cubic * (d[2] - l[2]) + 2 * quadratic * d[1] + linear * d[0] + constant * delta},
      {d[1], 6 * cubic * (d[1] - l[1]) + 2 * quadratic * d[0] + linear * delta},
      {d[2], 3 * cubic * (d[0] - l[0]) + quadratic * delta},
      {d[3] - l[3], cubic * delta},
      {l[0], -3 * cubic * d[2]},
      {l[1], -6 * cubic * d[1]},
      {l[2], -3 * cubic * d[0]}};
  for (SeparableTerm& term : terms) term.z = 4 * kCF * term.z;
  return terms;
}

}  // namespace mellinfit
