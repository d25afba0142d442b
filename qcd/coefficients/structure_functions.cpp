#include "qcd/coefficients/structure_functions.h"

#include "qcd/constants.h"

namespace mellinfit {
namespace {

using C = CoefficientFunction;
using qcd::kCF;
using qcd::kTR;

/// 1/(n(n+1)), and the same times S₁.
C pair() { return C::pole(0) - C::pole(1); }
C s1_pair() { return C::s1_pole(0) - C::s1_pole(1); }

/// A one-loop splitting function without its colour factor, and the same times S₁.
struct Splitting {
  C plain;
  C times_s1;
};

/// From the residues at n = 1, 0, -1, -2.
Splitting splitting(const std::array<double, 4>& residues) {
  Splitting result;
  for (int k = -1; k <= 2; ++k) {
    result.plain += residues[k + 1] * C::pole(k);
    result.times_s1 += residues[k + 1] * C::s1_pole(k);
  }
  return result;
}

Splitting quark_in_gluon(bool polarized) {
  return polarized ? splitting({0, -1, 2, 0}) : splitting({0, 1, -2, 2});
}

C quark_in_quark() { return pair() + 1.5 * C::one() - 2 * C::s1(); }

DoubleMoment scaled(double factor, DoubleMoment terms) {
  for (SeparableTerm& term : terms) term.z = factor * term.z;
  return terms;
}

DoubleMoment sidis_qq(bool polarized, ScaleLogs logs) {
  const C common = C::s1_squared() - s1_pair() + pair();
  const C in_x = common + C::double_pole(0) - C::s2() + logs.nucleon * quark_in_quark();
  const C in_z = common - 8 * C::one() - C::double_pole(0) + 2 * C::double_pole(1) + 3 * C::s2() +
                 logs.fragmentation * quark_in_quark();
  return scaled(kCF, {{C::one(), in_z},
                      {in_x, C::one()},
                      {C::s1(), 2 * C::s1() - pair()},
                      {pair(), C::pole(1) - C::s1() + (polarized ? 0 : 2) * pair()},
                      {C::pole(1), 2 * C::pole(1) + pair()}});
}

DoubleMoment sidis_gq(bool polarized, ScaleLogs logs) {
  const Splitting gluon_in_quark = splitting({2, -2, 1, 0});
  const C in_z = 2 * (C::double_pole(0) - C::double_pole(-1) - C::double_pole(1)) +
                 (1 + logs.fragmentation) * gluon_in_quark.plain - gluon_in_quark.times_s1;
  const C helicity_flip = (polarized ? 2 : 0) * C::pole(1);
  return scaled(kCF, {{C::one(), in_z},
                      {C::s1(), -1 * gluon_in_quark.plain},
                      {C::pole(0), C::pole(-1) + C::pole(1) - helicity_flip},
                      {C::pole(1), 2 * C::pole(0) - C::pole(-1) - 2 * C::pole(1) + helicity_flip}});
}

/// The part of the gluon's coefficient that DIS and SIDIS share.
C gluon_term(bool polarized) {
  const C rational = polarized ? 2 * pair() - C::double_pole(0) : C::double_pole(0);
  return rational - quark_in_gluon(polarized).times_s1;
}

DoubleMoment sidis_qg(bool polarized, ScaleLogs logs) {
  return scaled(kTR, {{quark_in_gluon(polarized).plain,
                       C::pole(-1) - C::pole(0) - C::s1() + logs.nucleon * C::one()},
                      {gluon_term(polarized), C::one()}});
}

}  // namespace

DisCoefficients dis_coefficients(StructureFunction function) {
  if (function == StructureFunction::kFL) {
    return {2 * kCF * C::pole(1), 4 * kTR * (C::pole(1) - C::pole(2))};
  }
  const bool polarized = function == StructureFunction::kG1;
  const C common = C::s1_squared() - C::s2() + 1.5 * C::s1() - s1_pair() + C::double_pole(0) -
                   4.5 * C::one() + 1.5 * C::pole(0);
  return {kCF * (polarized ? common - pair() : common),
          kTR * (gluon_term(polarized) - quark_in_gluon(polarized).plain)};
}

DisCoefficients annihilation_coefficients() {
  const C quark = C::s1_squared() + 5 * C::s2() + 1.5 * C::s1() - s1_pair() -
                  2 * C::double_pole(0) + 3 * C::double_pole(1) - 1.5 * C::pole(1) + C::pole(0) -
                  4.5 * C::one();
  // (2/z - 2 + z) ln(z² (1-z))
  const auto logarithm = [](int k) { return C::log_rest(k) - 2 * C::double_pole(k); };
  return {kCF * quark, kCF * (2 * logarithm(-1) - 2 * logarithm(0) + logarithm(1))};
}

CoefficientFunction quark_in_gluon_splitting(bool polarized) {
  return kTR * quark_in_gluon(polarized).plain;
}

SidisCoefficients sidis_coefficients(StructureFunction function, ScaleLogs logs) {
  if (function == StructureFunction::kFL) {
    return {{{C::pole(1), 4 * kCF * C::pole(1)}},
            {{C::pole(1), 4 * kCF * pair()}},
            {{C::pole(1) - C::pole(2), 8 * kTR * C::pole(0)}}};
  }
  const bool polarized = function == StructureFunction::kG1;
  return {sidis_qq(polarized, logs), sidis_gq(polarized, logs), sidis_qg(polarized, logs)};
}

}  // namespace mellinfit
