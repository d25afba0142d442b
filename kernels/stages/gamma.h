// Γ(N + s) for a fixed node N and a real shift s, with no logarithm or exponential: a polynomial in
// the fractional part of s, and Γ(z + 1) = z Γ(z) for the whole part. See all.h.

/// Larger shifts belong to sets that have already failed, or overflow anyway.
inline constexpr double kLargestShift = 170;

/// What all nodes share of one shift s = whole + fraction.
struct Shift {
  Real fraction;
  Real whole;
  Real odd;  ///< 1 if `whole` is positive and odd, else 0.
  int most;  ///< The range of `whole` among the sets that are handled together.
  int least;
};

MELLINFIT_STAGE Shift split_shift(Real s) {
  s = select(abs(s) <= Real(kLargestShift), s, Real(0));
  const Real whole = floor(s);
  const Real odd =
      select(Real(0) < whole, mul_add(Real(-2), floor(Real(0.5) * whole), whole), Real(0));
  return {s - whole, whole, odd, static_cast<int>(largest(whole)),
          -static_cast<int>(largest(-whole))};
}

/// A function of s and, if asked for, its derivative.
template <bool kSlope>
struct Sloped {
  Complex value;
  Complex slope;

  MELLINFIT_STAGE void multiply(Complex factor, Complex factor_slope) {
    if constexpr (kSlope) slope = slope * factor + value * factor_slope;
    value = value * factor;
  }

  MELLINFIT_STAGE void multiply_where(Mask mask, Complex factor, Complex factor_slope) {
    const Sloped before = *this;
    multiply(factor, factor_slope);
    if constexpr (kSlope) slope = select(mask, slope, before.slope);
    value = select(mask, value, before.value);
  }
};

/// Γ(N + 1/2) / Γ(N + f) at the fractions of several shifts, whose chains hide each other's
/// latency.
template <int kCount, bool kSlope>
MELLINFIT_STAGE void evaluate_polynomial(const double* numbers, const plan::Node& node,
                                         const Shift* shifts, Sloped<kSlope>* results) {
  const auto coefficient = [&](Index i) { return Complex{Real(numbers[i]), Real(numbers[i + 1])}; };
  Real t[kCount];
  MELLINFIT_UNROLL
  for (int k = 0; k < kCount; ++k) {
    t[k] = mul_add(Real(2), shifts[k].fraction, Real(-1));
    results[k] = {coefficient(node.polynomial.begin), {Real(0), Real(0)}};
  }
  for (Index i = node.polynomial.begin + 2; i < node.polynomial.end; i += 2) {
    MELLINFIT_UNROLL
    for (int k = 0; k < kCount; ++k) {
      if constexpr (kSlope) results[k].slope = mul_add(t[k], results[k].slope, results[k].value);
      results[k].value = mul_add(t[k], results[k].value, coefficient(i));
    }
  }
  if constexpr (kSlope) {
    MELLINFIT_UNROLL
    for (int k = 0; k < kCount; ++k) results[k].slope = Real(2) * results[k].slope;
  }
}

/// Multiplies by Γ(N + f) / Γ(N + s) where s is negative.
template <bool kSlope>
MELLINFIT_STAGE void step_down(const plan::Node& node, const Shift& shift,
                               Sloped<kSlope>& product) {
  const Complex one{Real(1), Real(0)};
  for (int j = -1; j >= shift.least; --j) {
    const Complex factor{(Real(node.re) + shift.fraction) + Real(j), Real(node.im)};
    if (j >= shift.most) {
      product.multiply(factor, one);
    } else {
      product.multiply_where(shift.whole <= Real(j), factor, one);
    }
  }
}

/// Γ(N + s) / Γ(N + f) where s is positive, else 1.
template <bool kSlope>
MELLINFIT_STAGE Sloped<kSlope> step_up(const plan::Node& node, const Shift& shift) {
  const Complex zero{Real(0), Real(0)};
  const Complex one{Real(1), Real(0)};
  const Complex z{Real(node.re) + shift.fraction, Real(node.im)};
  // One factor if their number is odd, then two at a time: (u + iy)² - 1/4 with u halfway between.
  Sloped<kSlope> product{{select(Real(0) < shift.odd, z.re, one.re), shift.odd * z.im},
                         {shift.odd, zero.im}};
  const Real offset(-(node.im * node.im + 0.25));
  const Real twice_im(2 * node.im);
  Real u = z.re + (shift.odd + Real(0.5));
  for (int j = 2; j <= shift.most; j += 2, u = u + Real(2)) {
    const Complex factor{mul_add(u, u, offset), twice_im * u};
    if (j <= shift.least) {
      product.multiply(factor, {u + u, twice_im});
    } else {
      product.multiply_where(Real(j) <= shift.whole, factor, {u + u, twice_im});
    }
  }
  return product;
}

/// Γ(x) and its derivative.
MELLINFIT_STAGE Dual real_gamma(const PlanView& view, Real x) {
  const Real s = x - Real(1);
  const Shift shift = split_shift(s);
  const double* numbers = view.numbers.data;

  const Real t = mul_add(Real(2), shift.fraction, Real(-1));
  Dual bottom(0.0);
  for (Index i = view.gamma_polynomial.begin; i < view.gamma_polynomial.end; i += 2) {
    bottom = {mul_add(t, bottom.value, Real(numbers[i])),
              mul_add(t, bottom.tangent, bottom.value + bottom.value)};
  }
  const auto factor_where = [&](Mask mask, int j) {
    return Dual{select(mask, shift.fraction + Real(j), Real(1)), select(mask, Real(1), Real(0))};
  };
  for (int j = 1; j <= -shift.least; ++j) {
    bottom = bottom * factor_where(shift.whole <= Real(-j), 1 - j);
  }
  Dual top(0.88622692545275801365);  // Γ(3/2)
  for (int j = 1; j <= shift.most; ++j) top = top * factor_where(Real(j) <= shift.whole, j);
  return select(abs(s) <= Real(kLargestShift), Real(1), Real(NAN)) * (top / bottom);
}
