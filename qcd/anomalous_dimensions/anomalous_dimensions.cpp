#include "qcd/anomalous_dimensions/anomalous_dimensions.h"

#include "qcd/anomalous_dimensions/two_loop.h"
#include "qcd/fitted_kernels/fitted_kernel.h"

namespace mellinfit {
namespace {

using qcd::kCA;
using qcd::kCF;

// Unpolarized: hep-ph/0403192, eq. (3.4), and hep-ph/0404111, eq. (3.5). Polarized: hep-ph/9508347,
// eq. (A.1). Time-like: hep-ph/0604160, eqs. (B.3) to (B.6). Read in EKO, as two_loop.h says.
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

FlavourOperator three_loop(DistributionKind kind, const HarmonicSums& sums, double nf) {
  const qcd::FittedSplitting& fit =
      kind == DistributionKind::kPolarized     ? qcd::polarized_splitting_fit()
      : kind == DistributionKind::kUnpolarized ? qcd::unpolarized_splitting_fit()
                                               : qcd::time_like_splitting_fit();
  const qcd::ShapeMoments shapes(sums);
  const auto gamma = [&](const qcd::FittedKernel& kernel) { return -shapes(kernel, nf); };
  const Complex plus = gamma(fit.plus);
  return {plus,
          gamma(fit.minus),
          {plus + gamma(fit.pure_singlet), gamma(fit.qg), gamma(fit.gq), gamma(fit.gg)},
          gamma(fit.sea)};
}

// A splitting kernel's variant has its kind, order and entry as digits in this base.
constexpr int kDigit = 8;

Complex splitting_moment(const HarmonicSums& sums, int variant, double nf) {
  const FlavourOperator gamma = anomalous_dimension(
      static_cast<DistributionKind>(variant / (kDigit * kDigit)),
      static_cast<Order>(variant / kDigit % kDigit), sums, static_cast<int>(nf));
  const SingletMatrix& singlet = gamma.singlet;
  const std::array entries = {gamma.plus, gamma.minus, singlet.qq - gamma.plus,
                              singlet.qg, singlet.gq,  singlet.gg};
  return -entries.at(variant % kDigit);
}

}  // namespace

FlavourOperator anomalous_dimension(DistributionKind kind, Order order, const HarmonicSums& sums,
                                    int nf) {
  if (order == Order::kLO) return one_loop(kind, sums, nf);
  if (order == Order::kNNLO) return three_loop(kind, sums, nf);
  if (kind == DistributionKind::kPolarized) return qcd::two_loop_polarized(sums, nf);
  if (kind == DistributionKind::kUnpolarized) return qcd::two_loop_unpolarized(sums, nf);
  return qcd::two_loop_time_like(sums, nf);
}

Kernel splitting_kernel(DistributionKind kind, Order order, SplittingEntry entry, int nf) {
  const int variant = (static_cast<int>(kind) * kDigit + static_cast<int>(order)) * kDigit +
                      static_cast<int>(entry);
  return {at_each_node<splitting_moment>, variant, static_cast<double>(nf)};
}

}  // namespace mellinfit
