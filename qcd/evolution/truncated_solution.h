#pragma once

#include "qcd/evolution/singlet_matrix.h"

// Solutions of dE/da = (r0/a + r1 + r2 a) E with E(a0) = 1, expanded in a and a0 around the LO one,
// L. They equal L + a U₁ L - a0 L U₁ + a² U₂ L - a a0 U₁ L U₁ + a0² L (U₁² - U₂) of Vogt,
// hep-ph/0408244, but have none of the poles of the U, one of which is the polarized first moment.
namespace mellinfit::qcd {

/// To first order; `log_ratio` is ln(a/a0).
SingletMatrix truncated_singlet(const SingletMatrix& r0, const SingletMatrix& r1, double a0,
                                double log_ratio);

/// The terms of second order.
SingletMatrix second_order_singlet(const SingletMatrix& r0, const SingletMatrix& r1,
                                   const SingletMatrix& r2, double a0, double log_ratio);

}  // namespace mellinfit::qcd
