// Complex and dual numbers over Real. See all.h.

using plan::Index;
using plan::Range;

struct Complex {
  Real re;
  Real im;
};

MELLINFIT_STAGE Complex operator+(Complex a, Complex b) { return {a.re + b.re, a.im + b.im}; }
MELLINFIT_STAGE Complex operator-(Complex a, Complex b) { return {a.re - b.re, a.im - b.im}; }
MELLINFIT_STAGE Complex operator*(Real a, Complex b) { return {a * b.re, a * b.im}; }
MELLINFIT_STAGE Complex operator*(Complex a, Complex b) {
  return {mul_sub(a.re, b.re, a.im * b.im), mul_add(a.re, b.im, a.im * b.re)};
}
MELLINFIT_STAGE Complex mul_add(Real a, Complex b, Complex c) {
  return {mul_add(a, b.re, c.re), mul_add(a, b.im, c.im)};
}
MELLINFIT_STAGE Complex select(Mask mask, Complex yes, Complex no) {
  return {select(mask, yes.re, no.re), select(mask, yes.im, no.im)};
}

/// For numbers whose square cannot overflow.
MELLINFIT_STAGE Complex reciprocal(Complex z) {
  const Real scale = Real(1) / mul_add(z.re, z.re, z.im * z.im);
  return {scale * z.re, -(scale * z.im)};
}

MELLINFIT_STAGE Complex reciprocal_of_large(Complex z) {
  const Mask small = mul_add(z.re, z.re, z.im * z.im) <= Real(0x1p1000);
  if (all(small)) return reciprocal(z);
  const Real scale = select(small, Real(1), Real(0x1p-600));
  return scale * reciprocal(scale * z);
}

MELLINFIT_STAGE Complex get_complex(Rows rows, std::size_t i) {
  return {rows.get(2 * i), rows.get(2 * i + 1)};
}
MELLINFIT_STAGE void set_complex(Rows rows, std::size_t i, Complex z) {
  rows.set(2 * i, z.re);
  rows.set(2 * i + 1, z.im);
}

/// False for NaN too.
MELLINFIT_STAGE Mask is_finite(Real x) { return abs(x) <= Real(1.7976931348623157e308); }

/// A value with its derivative by one parameter.
struct Dual {
  Real value;
  Real tangent;

  Dual() = default;
  MELLINFIT_STAGE explicit Dual(double constant) : value(constant), tangent(0) {}
  MELLINFIT_STAGE Dual(Real x, Real dx) : value(x), tangent(dx) {}
};

MELLINFIT_STAGE Dual operator-(Dual a) { return {-a.value, -a.tangent}; }
MELLINFIT_STAGE Dual operator+(Dual a, Real b) { return {a.value + b, a.tangent}; }
MELLINFIT_STAGE Dual operator*(Real a, Dual b) { return {a * b.value, a * b.tangent}; }
MELLINFIT_STAGE Dual operator*(Dual a, Dual b) {
  return {a.value * b.value, mul_add(a.value, b.tangent, a.tangent * b.value)};
}
MELLINFIT_STAGE Dual operator/(Dual a, Dual b) {
  const Real ratio = a.value / b.value;
  return {ratio, mul_add(-ratio, b.tangent, a.tangent) / b.value};
}
MELLINFIT_STAGE Dual mul_add(Real a, Dual b, Dual c) {
  return {mul_add(a, b.value, c.value), mul_add(a, b.tangent, c.tangent)};
}
MELLINFIT_STAGE Dual mul_add(Dual a, Dual b, Dual c) {
  return {mul_add(a.value, b.value, c.value),
          mul_add(a.value, b.tangent, mul_add(a.tangent, b.value, c.tangent))};
}
MELLINFIT_STAGE Dual sqrt(Dual a) {
  const Real root = sqrt(a.value);
  return {root, a.tangent / (root + root)};
}

/// Reads and writes Dual as Rows does Real.
struct DualRows {
  Rows values;
  Rows tangents;

  MELLINFIT_STAGE Dual get(std::size_t i) const { return {values.get(i), tangents.get(i)}; }
  MELLINFIT_STAGE void set(std::size_t i, Dual x) const {
    values.set(i, x.value);
    tangents.set(i, x.tangent);
  }
  MELLINFIT_STAGE DualRows from(std::size_t i) const { return {values.from(i), tangents.from(i)}; }
};
