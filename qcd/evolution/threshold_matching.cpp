#include "qcd/evolution/threshold_matching.h"

#include "qcd/fitted_kernels/fitted_kernel.h"

namespace mellinfit {

ThresholdMatching::ThresholdMatching(DistributionKind kind, const HarmonicSums& sums, double a) {
  const qcd::FittedMatching& fit = kind == DistributionKind::kPolarized
                                       ? qcd::polarized_matching_fit()
                                       : qcd::unpolarized_matching_fit();
  const qcd::ShapeMoments shapes(sums);
  const auto step = [&](const qcd::FittedKernel& kernel) { return a * a * shapes(kernel, 0); };
  light_ = 1.0 + step(fit.light);
  heavy_from_quarks_ = step(fit.heavy_quark);
  heavy_from_gluon_ = step(fit.heavy_gluon);
  gluon_from_quarks_ = step(fit.gq);
  gluon_ = 1.0 + step(fit.gg);
}

void ThresholdMatching::add_flavour(int heavy, PartonMoments& f) const {
  Complex sigma = 0;
  for (int q = 1; q < heavy; ++q) {
    sigma += f[q] + f[-q];
    f[q] *= light_;
    f[-q] *= light_;
  }
  f[heavy] = f[-heavy] = 0.5 * (heavy_from_quarks_ * sigma + heavy_from_gluon_ * f[kGluon]);
  f[kGluon] = gluon_ * f[kGluon] + gluon_from_quarks_ * sigma;
}

void ThresholdMatching::remove_flavour(int heavy, PartonMoments& f) const {
  Complex sigma = 0;
  for (int q = 1; q < heavy; ++q) {
    f[q] /= light_;
    f[-q] /= light_;
    sigma += f[q] + f[-q];
  }
  f[heavy] = f[-heavy] = 0;
  f[kGluon] = (f[kGluon] - gluon_from_quarks_ * sigma) / gluon_;
}

}  // namespace mellinfit
