#pragma once

#include <complex>

namespace mellinfit {

using Complex = std::complex<double>;

/// Acts on the column (Σ, g), where Σ is the sum of all quarks and antiquarks.
struct SingletMatrix {
  Complex qq;
  Complex qg;
  Complex gq;
  Complex gg;

  static SingletMatrix diagonal(Complex value) { return {value, 0, 0, value}; }
};

inline SingletMatrix operator+(const SingletMatrix& a, const SingletMatrix& b) {
  return {a.qq + b.qq, a.qg + b.qg, a.gq + b.gq, a.gg + b.gg};
}

inline SingletMatrix operator-(const SingletMatrix& a, const SingletMatrix& b) {
  return {a.qq - b.qq, a.qg - b.qg, a.gq - b.gq, a.gg - b.gg};
}

inline SingletMatrix operator*(double factor, const SingletMatrix& a) {
  return {factor * a.qq, factor * a.qg, factor * a.gq, factor * a.gg};
}

inline SingletMatrix operator*(Complex factor, const SingletMatrix& a) {
  return {factor * a.qq, factor * a.qg, factor * a.gq, factor * a.gg};
}

inline SingletMatrix operator*(const SingletMatrix& a, const SingletMatrix& b) {
  return {a.qq * b.qq + a.qg * b.gq, a.qq * b.qg + a.qg * b.gg, a.gq * b.qq + a.gg * b.gq,
          a.gq * b.qg + a.gg * b.gg};
}

/// A linear map of the partons' moments that treats all active flavours alike.
struct FlavourOperator {
  Complex plus;   ///< On differences of q + q̄ between flavours.
  Complex minus;  ///< On q - q̄.
  SingletMatrix singlet;
  Complex sea = 0;  ///< What the sum of all q - q̄ has beyond `minus`, from NNLO on.
};

}  // namespace mellinfit
