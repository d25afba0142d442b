#include "qcd/jets/five_partons.h"

#include "qcd/constants.h"

namespace mellinfit::jets {
namespace {

using qcd::kCA;

constexpr double kGluonColours = kCA * kCA - 1;

/// The orders of legs 1 to 4 around a ring with leg 0, each without its reflection.
constexpr int kRings[12][4] = {{1, 3, 4, 2}, {1, 4, 3, 2}, {1, 2, 4, 3}, {1, 4, 2, 3},
                               {1, 2, 3, 4}, {1, 3, 2, 4}, {2, 1, 4, 3}, {2, 4, 1, 3},
                               {2, 1, 3, 4}, {2, 3, 1, 4}, {3, 1, 2, 4}, {3, 2, 1, 4}};

int remaining_leg(QuarkLine first, QuarkLine second) {
  return 10 - first.quark - first.antiquark - second.quark - second.antiquark;
}

}  // namespace

FivePartons::FivePartons(const Invariants& s) : s_(s) {
  for (int i = 0; i < 5; ++i) {
    for (int j = 0; j < i; ++j) inverse_[i][j] = inverse_[j][i] = 1 / s[i][j];
  }
}

double FivePartons::eikonal(int i, int j, int k) const {
  return s_[i][j] * inverse_[i][k] * inverse_[j][k];
}

SpinPair FivePartons::pair_square(int i, int j) const {
  return with_helicity_sign(s_[i][j] * s_[i][j], i, j);
}

// 4 N³ V Σ s_ij⁴ · Σ 1/(s12 s23 s34 s45 s51), with V = N² - 1.
SpinPair FivePartons::gluons() const {
  SpinPair pairs;
  for (int i = 0; i < 5; ++i) {
    for (int j = 0; j < i; ++j) pairs += s_[i][j] * s_[i][j] * pair_square(i, j);
  }
  double rings = 0;
  for (const auto& [a, b, c, d] : kRings) {
    rings += inverse_[0][a] * inverse_[a][b] * inverse_[b][c] * inverse_[c][d] * inverse_[d][0];
  }
  return 4 * kCA * kCA * kCA * kGluonColours * rings * pairs;
}

// With the line (1, 2), the gluons (i, j, k) in cyclic order and e = s1i s2j + s1j s2i:
// 2V/N² · Σ (s1k³ s2k + s2k³ s1k) / Π s1k s2k
//       · [s12 + N² (s12 - Σ e/s_ij) + N⁴/s12 Σ s1k s2k e/(s_ki s_kj)].
SpinPair FivePartons::two_quarks(QuarkLine line) const {
  const auto [q, qbar] = line;
  std::array<int, 5> gluon{};
  for (int leg = 0, count = 0; leg < 5; ++leg) {
    if (leg != q && leg != qbar) gluon[count++] = leg;
  }
  gluon[3] = gluon[0];
  gluon[4] = gluon[1];
  SpinPair pairs;
  double factor = crossing_sign(line) * 2 * kGluonColours / (kCA * kCA);
  double subleading = 0;
  double leading = 0;
  for (int turn = 0; turn < 3; ++turn) {
    const int i = gluon[turn];
    const int j = gluon[turn + 1];
    const int k = gluon[turn + 2];
    const double ends = s_[q][k] * s_[qbar][k];
    const double e = s_[q][i] * s_[qbar][j] + s_[q][j] * s_[qbar][i];
    pairs += ends * (pair_square(q, k) + pair_square(qbar, k));
    factor *= inverse_[q][k] * inverse_[qbar][k];
    subleading += e * inverse_[i][j];
    leading += ends * e * inverse_[k][i] * inverse_[k][j];
  }
  constexpr double kN2 = kCA * kCA;
  const double s12 = s_[q][qbar];
  return factor * (s12 + kN2 * (s12 - subleading) + kN2 * kN2 * leading * inverse_[q][qbar]) *
         pairs;
}

// With the lines (1, 2) and (3, 4), the eikonals E of the gluon, X = E13 + E24, Y = E14 + E23 and
// Z = E12 + E34: 2V/N [(N² - 2) Y - Z + 2X] (s13² + s24² + s14² + s23²)/(s12 s34).
SpinPair FivePartons::four_quarks(QuarkLine first, QuarkLine second) const {
  const auto [a, b] = first;
  const auto [c, d] = second;
  const int g = remaining_leg(first, second);
  const double radiation = (kCA * kCA - 2) * (eikonal(a, d, g) + eikonal(b, c, g)) -
                           (eikonal(a, b, g) + eikonal(c, d, g)) +
                           2 * (eikonal(a, c, g) + eikonal(b, d, g));
  return crossing_sign(first) * crossing_sign(second) * 2 * kGluonColours / kCA * radiation *
         inverse_[a][b] * inverse_[c][d] *
         (pair_square(a, c) + pair_square(b, d) + pair_square(a, d) + pair_square(b, c));
}

// 2V/N² [(N² + 1) X - Y - Z] (s13² + s24²) (s12 s34 + s14 s23 - s13 s24)/(s12 s34 s14 s23).
SpinPair FivePartons::interference(QuarkLine first, QuarkLine second) const {
  const auto [a, b] = first;
  const auto [c, d] = second;
  const int g = remaining_leg(first, second);
  const double radiation = (kCA * kCA + 1) * (eikonal(a, c, g) + eikonal(b, d, g)) -
                           (eikonal(a, d, g) + eikonal(b, c, g)) -
                           (eikonal(a, b, g) + eikonal(c, d, g));
  const double trace = s_[a][b] * s_[c][d] + s_[a][d] * s_[b][c] - s_[a][c] * s_[b][d];
  return crossing_sign(first) * crossing_sign(second) * 2 * kGluonColours / (kCA * kCA) *
         radiation * trace * inverse_[a][b] * inverse_[c][d] * inverse_[a][d] * inverse_[b][c] *
         (pair_square(a, c) + pair_square(b, d));
}

SpinPair FivePartons::identical_quarks(QuarkLine first, QuarkLine second) const {
  return four_quarks(first, second) +
         four_quarks({first.quark, second.antiquark}, {second.quark, first.antiquark}) +
         interference(first, second);
}

}  // namespace mellinfit::jets
