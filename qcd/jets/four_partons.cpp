#include "qcd/jets/four_partons.h"

#include <cmath>
#include <numbers>

#include "qcd/constants.h"

namespace mellinfit::jets {
namespace {

using Log = std::complex<double>;

constexpr double kN = qcd::kCA;
constexpr double kNSquared = kN * kN;
constexpr double kV = kNSquared - 1;

/// Ω_xy, from the logarithms of x and y.
Log box(Log x, Log y) { return (x - y) * (x - y) + std::numbers::pi * std::numbers::pi; }

}  // namespace

struct FourPartons::Term {
  std::array<int, 4> legs{};
  int partner = 0;  ///< The leg that has the helicity of the first.
  double sign = 1;  ///< Of crossing.
  double born = 0;
  std::array<double, 3> links{};  ///< C12, C13 = C24 and C14 = C23
  double link34 = 0;
  Log finite;  ///< F, the loop without Σ C_ij ln²(-s_ij/μR² - i0).
};

FourPartons::FourPartons(double s, double t, double u, double mu_r2, int flavours)
    : flavours_(flavours) {
  std::size_t i = 0;
  for (const double x : {s, t, u}) {
    channels_[i++] = {x, {std::log(std::abs(x) / mu_r2), x > 0 ? -std::numbers::pi : 0}};
  }
}

void FourPartons::add(const Term& term, FourPartonTerms& sum) const {
  const auto& [one, two, three, four] = term.legs;
  const SpinPair unit = with_helicity_sign(term.sign, one, term.partner);
  Log loop = term.finite;
  const auto link = [&](int i, int j, double value) {
    sum.links[j][i] = sum.links[i][j] += value * unit;
    loop += value * channel(i, j).log * channel(i, j).log;
  };
  link(one, two, term.links[0]);
  link(three, four, term.link34);
  link(one, three, term.links[1]);
  link(two, four, term.links[1]);
  link(one, four, term.links[2]);
  link(two, three, term.links[2]);
  sum.born += term.born * unit;
  sum.loop += loop.real() * unit;
}

// Each colour ring has the neighbours' invariants a and b, and c across. m is the invariant of the
// gluons of equal helicity.
FourPartonTerms FourPartons::gluons() const {
  const double beta0 = (11 * kN - 2 * flavours_) / 6;
  const double excess = kN - flavours_;
  FourPartonTerms sum;
  for (int across = 1; across <= 3; ++across) {
    const int left = across % 3 + 1;
    const int right = left % 3 + 1;
    const auto& [a, la] = channel(0, left);
    const auto& [b, lb] = channel(0, right);
    const double c = channel(0, across).x;
    const Log omega = box(la, lb);
    const double rho = a * b / (c * c);
    const Log d = (a - b) * (la - lb) / c;
    const Log alternating = beta0 * (la + lb + d - 4.0) - (4 * kN - flavours_) * rho * omega / 2.0 +
                            excess * rho * (rho * omega - d - 1.0);
    for (const int partner : {left, right, across}) {
      const double m = channel(0, partner).x;
      const double born = 4 * kNSquared * kV * std::pow(m * m / (a * b), 2);
      const Log f =
          partner == across ? alternating : 2 * beta0 * ((partner == left ? lb : la) - 2.0);
      add({.legs = {0, across, left, right},
           .partner = partner,
           .born = born,
           .links = {0, -kN * born / 2, -kN * born / 2},
           .finite = born * (kN * omega - kN / 3 + 2 * excess / 9 + f)},
          sum);
    }
  }
  return sum;
}

// The line is (1, 2), and 1 has the helicity of gluon 3. a = s13, b = s14, c = s12.
void FourPartons::add_quark_line(const std::array<int, 4>& legs, FourPartonTerms& sum) const {
  const auto& [c, lc] = channel(legs[0], legs[1]);
  const auto& [a, la] = channel(legs[0], legs[2]);
  const auto& [b, lb] = channel(legs[0], legs[3]);
  const double k = kV * a / (b * c * c);
  const double born = 2 * k * (kNSquared * (a * a + b * b) - c * c) / kN;
  const Log d = lc - lb;
  const Log bc = box(lb, lc);
  const Log ac = box(la, lc);
  // The leading and the subleading colour, for the two orders of the gluons.
  const Log sub = (1 - 1.5 * b * c / (a * a)) * bc + 1.5 * (lb + lc) - 6.0 + 1.5 * (c - b) * d / a;
  const Log lead = bc + (3.0 * lc - 5.0) / 2.0 +
                   c * ((3 - 2 * b / a) * d + (c * c / (a * a) - 3 * b / a) * bc + 1.0) / (2 * a);
  const Log other_sub = ac + 3.0 * lc - 6.0;
  const Log other_lead = (1 + c / (2 * b)) * ac + (3.0 * lc - 5.0) / 2.0;
  const Log bracket = a * (kV * a - b) * (lead + (lead - sub) / kNSquared) +
                      b * (kV * b - a) * (other_lead + (other_lead - other_sub) / kNSquared) -
                      c * (a * sub + b * other_sub) - c * c * (box(la, lb) + 3.0 * lb - 6.0);
  add({.legs = legs,
       .partner = legs[2],
       .sign = crossing_sign({legs[0], legs[1]}),
       .born = born,
       .links = {-k * (2 * a * b + c * c / kNSquared), k * (c * c - kNSquared * b * b),
                 k * (c * c - kNSquared * a * a)},
       .link34 = -k * kNSquared * (a * a + b * b),
       .finite = 2 * k * bracket - qcd::kCF * born},
      sum);
}

FourPartonTerms FourPartons::two_quarks(QuarkLine line) const {
  FourPartonTerms sum;
  for (int gluon = 0; gluon < 4; ++gluon) {
    if (gluon == line.quark || gluon == line.antiquark) continue;
    add_quark_line({line.quark, line.antiquark, gluon, 6 - line.quark - line.antiquark - gluon},
                   sum);
  }
  return sum;
}

// The lines are (1, 2) and (3, 4), with a, b and c as above. With `identical` comes half of the
// interference with the lines joined the other way.
void FourPartons::add_two_lines(QuarkLine first, QuarkLine second, bool identical,
                                FourPartonTerms& sum) const {
  const std::array legs = {first.quark, first.antiquark, second.quark, second.antiquark};
  const Channel& c = channel(legs[0], legs[1]);
  const Channel& a = channel(legs[0], legs[2]);
  const Channel& b = channel(legs[0], legs[3]);
  const Log bc = box(b.log, c.log);
  const Log ac = box(a.log, c.log);
  const Log common = 2 * (flavours_ / kN - 1) * c.log / 3.0 + 13.0 / 9 - 10 * flavours_ / (9 * kN) -
                     (3.0 * c.log - 8.0) / kNSquared;
  const auto g = [&](const Channel& x, const Channel& y) {
    return c.x / x.x * ((1 - y.x / x.x) * box(y.log, c.log) / 2.0 + c.log - y.log);
  };
  const auto add_row = [&](int partner, double born, double link13, double link14, Log rest) {
    const double link12 = born / (2 * kN);
    add({.legs = legs,
         .partner = partner,
         .sign = crossing_sign(first) * crossing_sign(second),
         .born = born,
         .links = {link12, link13 * born, link14 * born},
         .link34 = link12,
         .finite = kN * born * (common + rest)},
        sum);
  };
  constexpr double kQuarks = -1 / kN;
  constexpr double kPair = 1 / kN - kN / 2;
  add_row(legs[2], 2 * kV * a.x * a.x / (c.x * c.x), kQuarks, kPair,
          bc + g(a, b) - 2.0 * (bc - ac + g(a, b)) / kNSquared);
  add_row(legs[3], 2 * kV * b.x * b.x / (c.x * c.x), kQuarks, kPair,
          bc - 2.0 * (bc - ac - g(b, a)) / kNSquared);
  if (!identical) return;
  add_row(legs[2], -2 * kV * a.x * a.x / (kN * b.x * c.x), -(kNSquared + 1) / (2 * kN),
          1 / (2 * kN), ac - (bc - ac + g(a, b)) / kNSquared);
}

FourPartonTerms FourPartons::four_quarks(QuarkLine first, QuarkLine second) const {
  FourPartonTerms sum;
  add_two_lines(first, second, false, sum);
  return sum;
}

FourPartonTerms FourPartons::identical_quarks(QuarkLine first, QuarkLine second) const {
  FourPartonTerms sum;
  add_two_lines(first, second, true, sum);
  add_two_lines({first.quark, second.antiquark}, {second.quark, first.antiquark}, true, sum);
  return sum;
}

}  // namespace mellinfit::jets
