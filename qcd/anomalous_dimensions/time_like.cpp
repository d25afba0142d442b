#include "qcd/anomalous_dimensions/two_loop.h"

namespace mellinfit::qcd {
namespace {

/// What the non-singlet kernels gain over the space-like ones: 2 γ₀ dγ₀/dn, as reciprocity demands.
/// Glück, Reya and Vogt, Phys. Rev. D48 (1993) 116, eq. (A6).
Complex reciprocity_term(const HarmonicSums& s) {
  const Complex pair = 1.0 / (s.n * (s.n + 1.0));
  return 4 * kCF * kCF * (4.0 * s.s1 - 3.0 - 2.0 * pair) *
         (2.0 * (s.s2 - kZeta2) - (2.0 * s.n + 1.0) * square(pair));
}

// Mitov and Moch, hep-ph/0604160, eq. (B.9).
Complex time_like_pure_singlet(Complex n, double nf) {
  return 4 * kCF * nf * polynomial(n, {8, 44, 46, 21, 14, 15, 10, 2}) /
         ((n - 1.0) * cube(n * (n + 1.0)) * square(n + 2.0));
}

/// A gluon that splits into one given quark, which then fragments. This and the next are
/// eqs. (B.10) and (B.11) of hep-ph/0604160, without their factors of 2 nf.
Complex gluon_to_quark(const HarmonicSums& s, double nf) {
  const Complex n = s.n;
  const Complex triple = n * (n + 1.0) * (n + 2.0);
  const Complex shape = polynomial(n, {2, 1, 1}) / triple;
  const Complex cf = 2.0 * shape * (square(s.s1) - 5.0 * s.s2) -
                     2.0 * s.s1 * polynomial(n, {-8, -12, 22, 25, 10, 3}) / square(triple) +
                     polynomial(n, {8, 12, 18, 77, 127, 104, 45, 9}) * (n + 2.0) / cube(triple);
  const Complex ca = shape * (4.0 * s.even.s2 - 2.0 * square(s.s1) + 6.0 * s.s2 + 8 * kZeta2) +
                     2.0 / 3 * s.s1 * polynomial(n, {-48, -100, 40, 77, 32, 11}) / square(triple) +
                     2.0 / 9 *
                         polynomial(n, {144, 600, 980, 2186, 2492, 487, -1069, -1001, -423, -76}) /
                         ((n - 1.0) * cube(triple));
  const Complex flavours =
      4.0 / 9 * polynomial(n, {-12, -16, 37, 41, 17, 5}) / square(triple) - 4.0 / 3 * shape * s.s1;
  return kCF * cf + kCA * ca + nf * flavours;
}

/// A quark that emits a gluon, which then fragments.
Complex quark_to_gluon(const HarmonicSums& s) {
  const Complex n = s.n;
  const Complex triple = (n - 1.0) * n * (n + 1.0);
  const Complex shape = polynomial(n, {2, 1, 1}) / triple;
  const Complex cf =
      shape * (3.0 * s.s2 - square(s.s1) + 4 * kZeta2) +
      2.0 * s.s1 * polynomial(n, {4, -2, -16, -1, -2, 1}) / square(triple) +
      polynomial(n, {-4, -4, 41, 83, 41, -11, -10, -8}) * (n - 1.0) / (2.0 * cube(triple));
  const Complex ca = shape * (2.0 * s.even.s2 + square(s.s1) - 5.0 * s.s2) -
                     2.0 * s.s1 * polynomial(n, {2, -2, -9, 1, -1, 1}) / square(triple) -
                     polynomial(n, {16, 16, -112, -176, -145, -103, -61, -22, 5, 5, 1}) /
                         (cube(triple) * square(n + 2.0));
  return 4 * kCF * (kCF * cf + kCA * ca);
}

// hep-ph/0604160, eq. (B.12).
Complex gluon_to_gluon(const HarmonicSums& s, double nf) {
  const Complex n = s.n;
  const Complex pair = n * (n + 1.0);
  const Complex four = (n - 1.0) * pair * (n + 2.0);
  const Complex one_loop_poles = polynomial(n, {12, -10, 1, 22, 11}) / four;
  const Complex ca_ca =
      16.0 * s.even.s21 - 8.0 * (s.s3 + s.even.s3) +
      32.0 * (s.even.s2 + kZeta2) * (pair + 1.0) / four - 16.0 * s.s1 * s.even.s2 +
      (s.s2 - kZeta2) * (32.0 * s.s1 - 8.0 / 3 * one_loop_poles) - 16.0 * s.s1 * s.s2 -
      4.0 / 9 * s.s1 * polynomial(n, {-144, -144, 236, 308, 829, 680, -134, -268, -67}) /
          square(four) +
      2.0 / 9 *
          polynomial(
              n, {-576, -336, 2384, 1456, 3728, 10103, 10579, 5606, 662, -1277, -889, -288, -48}) /
          cube(four);
  const Complex ca_nf =
      16.0 / 3 * (s.s2 - kZeta2) - 40.0 / 9 * s.s1 -
      8.0 / 9 * polynomial(n, {-12, 26, 132, 85, 34, -9, -25, -12, -3}) / square(four);
  const Complex cf_nf =
      2.0 * polynomial(n, {-16, 8, 108, 162, 106, 11, -5, -2, 6, 5, 1}) / (square(four) * pair);
  return kCA * kCA * ca_ca + nf * (kCA * ca_nf + kCF * cf_nf);
}

}  // namespace

FlavourOperator two_loop_time_like(const HarmonicSums& sums, double nf) {
  const Complex shift = reciprocity_term(sums);
  const Complex plus = two_loop_non_singlet(sums, Moments::kEven, nf) + shift;
  return {plus,
          two_loop_non_singlet(sums, Moments::kOdd, nf) + shift,
          {plus + time_like_pure_singlet(sums.n, nf), 2 * nf * quark_to_gluon(sums),
           gluon_to_quark(sums, nf), gluon_to_gluon(sums, nf)}};
}

}  // namespace mellinfit::qcd
