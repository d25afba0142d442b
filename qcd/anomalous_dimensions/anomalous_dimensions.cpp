#include "qcd/anomalous_dimensions/anomalous_dimensions.h"

#include "qcd/anomalous_dimensions/two_loop.h"

namespace mellinfit {
namespace {

using qcd::kCA;
using qcd::kCF;

FlavourOperator one_loop(DistributionKind kind, const HarmonicSums& sums, double nf) {
  const Complex n = sums.n;
  const Complex pair = 1.0 / (n * (n + 1.0));
  const Complex qq = kCF * (4.0 * sums.s1 - 3.0 - 2.0 * pair);
  const Complex soft_gluon = kCA * (4.0 * sums.s1 - 11.0 / 3) + 2 * nf / 3;
  if (kind == DistributionKind::kPolarized) {
    const Complex gg = soft_gluon - 8 * kCA * pair;
    return {qq, qq, {qq, -2 * nf * (n - 1.0) * pair, -2 * kCF * (n + 2.0) * pair, gg}};
  }
  const Complex quark_in_gluon = -(n * n + n + 2.0) * pair / (n + 2.0);
  const Complex gluon_in_quark = -2 * kCF * (n * n + n + 2.0) * pair / (n - 1.0);
  const Complex gg = soft_gluon - 4 * kCA * (1.0 / (n * (n - 1.0)) + 1.0 / ((n + 1.0) * (n + 2.0)));
  if (kind == DistributionKind::kUnpolarized) {
    return {qq, qq, {qq, 2 * nf * quark_in_gluon, gluon_in_quark, gg}};
  }
  return {qq, qq, {qq, 2 * nf * gluon_in_quark, quark_in_gluon, gg}};
}

}  // namespace

FlavourOperator anomalous_dimension(DistributionKind kind, Order order, const HarmonicSums& sums,
                                    int nf) {
  if (order == Order::kLO) return one_loop(kind, sums, nf);
  if (kind == DistributionKind::kPolarized) return qcd::two_loop_polarized(sums, nf);
  if (kind == DistributionKind::kUnpolarized) return qcd::two_loop_unpolarized(sums, nf);
  return qcd::two_loop_time_like(sums, nf);
}

}  // namespace mellinfit
