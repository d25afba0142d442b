#include "qcd/anomalous_dimensions/two_loop.h"

namespace mellinfit::qcd {
namespace {

// Glück, Reya, Stratmann and Vogelsang, hep-ph/9508347, eq. (A.3).
Complex polarized_pure_singlet(Complex n, double nf) {
  return 4 * kCF * nf * (n + 2.0) * polynomial(n, {1, 2, 0, 1}) / cube(n * (n + 1.0));
}

// hep-ph/9508347, eq. (A.4).
Complex polarized_quark_from_gluon(const HarmonicSums& s, double nf) {
  const Complex n = s.n;
  const Complex pair = 1.0 / (n * (n + 1.0));
  const Complex ca = (n - 1.0) * pair * (square(s.s1) + s.s2 + 2.0 * s.odd.s2) -
                     4.0 * s.s1 * pair / (n + 1.0) -
                     polynomial(n, {-2, -7, 3, -4, 1, 1}) * cube(pair);
  const Complex cf = (n - 1.0) * pair *
                     (s.s2 - square(s.s1) + 2.0 * s.s1 / n + 4.0 * pair -
                      polynomial(n, {1, 3.5, 4, 5, 2.5}) * square(pair));
  return 4 * nf * (kCA * ca + kCF * cf);
}

// hep-ph/9508347, eq. (A.5).
Complex polarized_gluon_from_quark(const HarmonicSums& s, double nf) {
  const Complex n = s.n;
  const Complex pair = 1.0 / (n * (n + 1.0));
  const Complex shape = (n + 2.0) * pair;
  const Complex cf = shape * (square(s.s1) + s.s2 - s.s1 * (3.0 * n + 1.0) / (n + 1.0) +
                              4.0 * pair - polynomial(n, {1, 7.5, 4, -6, -4.5}) * square(pair));
  const Complex ca = shape * (s.s2 + 2.0 * s.odd.s2 - square(s.s1)) +
                     s.s1 * polynomial(n, {12, 22, 11}) * pair / (3.0 * n) -
                     polynomial(n, {36, 72, 41, 254, 271, 76}) * cube(pair) / 9.0;
  const Complex flavours = 2.0 / 9 * shape * ((5.0 * n + 2.0) / (n + 1.0) - 3.0 * s.s1);
  return 4 * kCF * (kCF * cf + kCA * ca + nf * flavours);
}

// hep-ph/9508347, eq. (A.6).
Complex polarized_gluon_from_gluon(const HarmonicSums& s, double nf) {
  const Complex n = s.n;
  const Complex pair = 1.0 / (n * (n + 1.0));
  const Complex ca_ca = 16.0 * s.odd.s21 - 8.0 * (s.s3 + s.odd.s3) +
                        16.0 * (s.s2 + s.odd.s2) * (2.0 * pair - s.s1) +
                        s.s1 * (268.0 / 9 + 32.0 * (2.0 * n + 1.0) * square(pair)) -
                        2.0 / 9 * polynomial(n, {144, 258, 7, 698, 469, 144, 48}) * cube(pair);
  const Complex ca_nf = 8.0 / 9 * (polynomial(n, {-3, 13, 16, 6, 3}) * square(pair) - 5.0 * s.s1);
  const Complex cf_nf = 2.0 * polynomial(n, {4, 2, -8, 1, 5, 3, 1}) * cube(pair);
  return kCA * kCA * ca_ca + nf * (kCA * ca_nf + kCF * cf_nf);
}

}  // namespace

FlavourOperator two_loop_polarized(const HarmonicSums& sums, double nf) {
  // Helicity exchanges the roles of the two unpolarized non-singlet kernels.
  const Complex plus = two_loop_non_singlet(sums, Moments::kOdd, nf);
  return {plus,
          two_loop_non_singlet(sums, Moments::kEven, nf),
          {plus + polarized_pure_singlet(sums.n, nf), polarized_quark_from_gluon(sums, nf),
           polarized_gluon_from_quark(sums, nf), polarized_gluon_from_gluon(sums, nf)}};
}

}  // namespace mellinfit::qcd
