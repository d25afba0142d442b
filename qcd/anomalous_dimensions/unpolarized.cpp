#include "qcd/anomalous_dimensions/two_loop.h"

namespace mellinfit::qcd {
namespace {

// Vogt, Moch and Vermaseren, hep-ph/0404111, eq. (3.6).
Complex unpolarized_pure_singlet(Complex n, double nf) {
  return -4 * kCF * nf * polynomial(n, {2, 5, 1}) * polynomial(n, {4, 4, 7, 5}) /
         ((n - 1.0) * cube(n * (n + 1.0)) * square(n + 2.0));
}

// hep-ph/0404111, eq. (3.7).
Complex unpolarized_quark_from_gluon(const HarmonicSums& s, double nf) {
  const Complex n = s.n;
  const Complex shape = polynomial(n, {2, 1, 1}) / (n * (n + 1.0) * (n + 2.0));
  const Complex ca = shape * (square(s.s1) + s.s2 + 2.0 * s.even.s2) -
                     4.0 * (2.0 * n + 3.0) * s.s1 / square((n + 1.0) * (n + 2.0)) -
                     polynomial(n, {16, 64, 104, 128, 85, 36, 25, 15, 6, 1}) /
                         ((n - 1.0) * cube(n * (n + 1.0) * (n + 2.0)));
  const Complex cf =
      shape * (s.s2 - square(s.s1)) + 2.0 * s.s1 / square(n) -
      polynomial(n, {4, 8, 25, 51, 36, 15, 5}) / (2.0 * cube(n * (n + 1.0)) * (n + 2.0));
  return 4 * nf * (kCA * ca + kCF * cf);
}

// hep-ph/0404111, eq. (3.8).
Complex unpolarized_gluon_from_quark(const HarmonicSums& s, double nf) {
  const Complex n = s.n;
  const Complex triple = (n - 1.0) * n * (n + 1.0);
  const Complex shape = polynomial(n, {2, 1, 1}) / triple;
  const Complex cf =
      shape * (square(s.s1) + s.s2) - polynomial(n, {10, 17, 8, 5}) * s.s1 / (triple * (n + 1.0)) +
      polynomial(n, {-4, -12, -1, 28, 43, 30, 12}) / (2.0 * (n - 1.0) * cube(n * (n + 1.0)));
  const Complex ca = shape * (s.s2 + 2.0 * s.even.s2 - square(s.s1)) +
                     polynomial(n, {-12, -22, 41, 0, 17}) * s.s1 / (3.0 * triple * (n - 1.0) * n) -
                     polynomial(n, {144, 432, -152, -1304, -1031, 695, 1678, 1400, 621, 109}) /
                         (9.0 * cube(n * (n + 1.0)) * square((n - 1.0) * (n + 2.0)));
  const Complex flavours =
      2.0 / 9 * polynomial(n, {16, 27, 13, 8}) / (triple * (n + 1.0)) - 2.0 / 3 * shape * s.s1;
  return 4 * kCF * (kCF * cf + kCA * ca + nf * flavours);
}

// hep-ph/0404111, eq. (3.9).
Complex unpolarized_gluon_from_gluon(const HarmonicSums& s, double nf) {
  const Complex n = s.n;
  const Complex pair = n * (n + 1.0);
  const Complex outer = (n - 1.0) * (n + 2.0);
  const Complex double_poles =
      1.0 / square(n - 1.0) - 1.0 / square(n) + 1.0 / square(n + 1.0) - 1.0 / square(n + 2.0);
  const Complex ca_ca =
      16.0 * s.even.s21 - 8.0 * (s.s3 + s.even.s3) + s.s1 * (268.0 / 9 + 16.0 * double_poles) +
      16.0 * (s.s2 + s.even.s2) * (2.0 * (pair + 1.0) / (pair * outer) - s.s1) -
      2.0 * polynomial(n, {576, 1488, 560, -1248, -1384, 1663, 4514, 4744, 3030, 1225, 336, 48}) /
          (9.0 * square(n - 1.0) * cube(pair * (n + 2.0)));
  const Complex ca_nf =
      8.0 / 9 * polynomial(pair, {6, 28, 13, 3}) / (square(pair) * outer) - 40.0 / 9 * s.s1;
  const Complex cf_nf =
      2.0 * polynomial(n, {-8, -8, -10, -22, -3, 6, 8, 4, 1}) / (cube(pair) * outer);
  return kCA * kCA * ca_ca + nf * (kCA * ca_nf + kCF * cf_nf);
}

}  // namespace

// Moch, Vermaseren and Vogt, hep-ph/0403192, eqs. (3.5) and (3.6).
Complex two_loop_non_singlet(const HarmonicSums& sums, Moments moments, double nf) {
  const AlternatingSums& alternating = moments == Moments::kEven ? sums.even : sums.odd;
  const double sign = moments == Moments::kEven ? 1 : -1;
  const Complex n = sums.n;
  const Complex s1 = sums.s1;
  const Complex s2 = sums.s2;
  const Complex pair = 1.0 / (n * (n + 1.0));
  const Complex slope = (2.0 * n + 1.0) * square(pair);
  const Complex non_planar =
      8.0 * s1 * slope - 8.0 * (2.0 * s1 - pair) * (s2 + 2.0 * alternating.s2) +
      32.0 * alternating.s21 + 12.0 * s2 - 1.5 - 16.0 * (sums.s3 + alternating.s3) -
      (4.0 * polynomial(n, {-1, 0, 1, 3}) + 8 * sign * polynomial(n, {1, 2, 2})) * cube(pair);
  const Complex ca = s1 * (268.0 / 9 + 4.0 * slope) - s2 * (8.0 * s1 + 26.0 / 3 - 4.0 * pair) -
                     43.0 / 12 - 2.0 / 9 * polynomial(n, {9, 3, 97, 263, 151}) * cube(pair);
  const Complex flavours =
      -40.0 / 9 * s1 + 8.0 / 3 * s2 + 1.0 / 3 + 4.0 / 9 * polynomial(n, {-3, 5, 11}) * square(pair);
  return kCF * ((kCF - kCA / 2) * non_planar + kCA * ca + nf * flavours);
}

FlavourOperator two_loop_unpolarized(const HarmonicSums& sums, double nf) {
  const Complex plus = two_loop_non_singlet(sums, Moments::kEven, nf);
  return {plus,
          two_loop_non_singlet(sums, Moments::kOdd, nf),
          {plus + unpolarized_pure_singlet(sums.n, nf), unpolarized_quark_from_gluon(sums, nf),
           unpolarized_gluon_from_quark(sums, nf), unpolarized_gluon_from_gluon(sums, nf)}};
}

}  // namespace mellinfit::qcd
