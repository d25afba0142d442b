#include <gtest/gtest.h>

#include <cmath>
#include <map>
#include <sstream>

#include "qcd/jets/four_partons.h"
#include "tests/support/paths.h"
#include "tests/support/reference_table.h"

namespace mellinfit::testing {
namespace {

using jets::FivePartons;
using jets::FourPartons;
using jets::FourPartonTerms;
using jets::QuarkLine;

/// For a process written like "u g > u d dbar".
template <typename Amplitudes>
auto of_process(const Amplitudes& amplitudes, const std::string& process) {
  std::map<char, std::vector<int>> quarks;
  std::map<char, std::vector<int>> antiquarks;
  std::istringstream words(process);
  int leg = 0;
  for (std::string word; words >> word;) {
    if (word == ">") continue;
    if (word != "g")
      (word.ends_with("bar") == (leg < 2) ? quarks : antiquarks)[word[0]].push_back(leg);
    ++leg;
  }
  std::vector<QuarkLine> lines;
  for (const auto& [flavour, legs] : quarks) {
    for (std::size_t i = 0; i < legs.size(); ++i)
      lines.push_back({legs[i], antiquarks[flavour][i]});
  }
  if (lines.empty()) return amplitudes.gluons();
  if (lines.size() == 1) return amplitudes.two_quarks(lines[0]);
  return quarks.size() == 2 ? amplitudes.four_quarks(lines[0], lines[1])
                            : amplitudes.identical_quarks(lines[0], lines[1]);
}

/// For one of the four choices of incoming helicities.
double at_helicities(SpinPair sum, bool equal) {
  return (sum.unpolarized + (equal ? sum.polarized : -sum.polarized)) / 4;
}

TEST(JetAmplitudes, LoopsAndColourLinksMatchNlojet) {
  SKIP_WITHOUT_SHARED();
  const auto rows = read_reference("jets_loop_points.csv");
  EXPECT_EQ(rows.size(), 30);
  for (const ReferenceRow& row : rows) {
    SCOPED_TRACE(row.text("process") + ' ' + row.text("helicities") + ' ' + row.text("t"));
    const double t = row.number("t");
    const FourPartons amplitudes(1, t, -1 - t, row.number("mur2"), std::stoi(row.text("nf")));
    const FourPartonTerms terms = of_process(amplitudes, row.text("process"));
    const bool equal = row.text("helicities") == "++";
    const double born = at_helicities(terms.born, equal);
    EXPECT_NEAR(born / row.number("born"), 1, 1e-8);
    EXPECT_NEAR(at_helicities(terms.loop, equal) / born, row.number("virtual_over_born"), 1e-8);
    for (const int leg : {1, 2, 3}) {
      EXPECT_NEAR(at_helicities(terms.links[0][leg], equal) / born,
                  row.number("t1_t" + std::to_string(leg + 1)), 1e-8);
    }
  }
}

jets::Invariants invariants(const std::array<double, 3>& third,
                            const std::array<double, 3>& fourth) {
  std::array<std::array<double, 4>, 5> p = {{{-0.5, 0, 0, -0.5}, {-0.5, 0, 0, 0.5}}};
  for (int k = 0; k < 3; ++k) {
    p[2][k + 1] = third[k];
    p[3][k + 1] = fourth[k];
    p[4][k + 1] = -third[k] - fourth[k];
  }
  for (const int leg : {2, 3, 4}) p[leg][0] = std::hypot(p[leg][1], p[leg][2], p[leg][3]);
  jets::Invariants s{};
  for (int i = 0; i < 5; ++i) {
    for (int j = 0; j < 5; ++j) {
      s[i][j] = 2 * (p[i][0] * p[j][0] - p[i][1] * p[j][1] - p[i][2] * p[j][2] - p[i][3] * p[j][3]);
    }
  }
  return s;
}

TEST(JetAmplitudes, TreesMatchMadGraph) {
  SKIP_WITHOUT_SHARED();
  const auto rows = read_reference("jets_tree_points.csv");
  EXPECT_EQ(rows.size(), 22);
  for (const ReferenceRow& row : rows) {
    const auto s = invariants({row.number("p3x"), row.number("p3y"), row.number("p3z")},
                              {row.number("p4x"), row.number("p4y"), row.number("p4z")});
    const SpinPair sum = of_process(FivePartons(s), row.text("process"));
    for (const bool equal : {true, false}) {
      const double expected = row.number(equal ? "equal_helicities" : "opposite_helicities");
      EXPECT_NEAR(at_helicities(sum, equal), expected, 1e-8 * expected + 1e-14 * sum.unpolarized)
          << row.text("process");
    }
  }
}

// The averaged squares of Combridge, Kripfganz and Ranft, and the asymmetries of Babcock, Monsay
// and Sivers.
TEST(JetAmplitudes, BornsAreTheTextbookOnes) {
  const double t = -0.37;
  const double u = -1 - t;
  const FourPartons amplitudes(1, t, u, 1, 5);
  const auto expect = [&](const std::string& process, double states, SpinPair expected) {
    const SpinPair born = 1 / states * of_process(amplitudes, process).born;
    EXPECT_NEAR(born.unpolarized, expected.unpolarized, 1e-12) << process;
    EXPECT_NEAR(born.polarized, expected.polarized, 1e-12) << process;
  };
  const SpinPair exchange{1 + u * u, 1 - u * u};
  const SpinPair crossed{1 + t * t, 1 - t * t};
  const SpinPair annihilation = (t * t + u * u) * SpinPair{1, -1};
  expect("u d > u d", 36, 4 / (9 * t * t) * exchange);
  expect(
      "u u > u u", 36,
      4 / (9 * t * t) * exchange + 4 / (9 * u * u) * crossed - 8 / (27 * t * u) * SpinPair{1, 1});
  expect("u ubar > d dbar", 36, 4.0 / 9 * annihilation);
  expect("u ubar > g g", 36, (32 / (27 * t * u) - 8.0 / 3) * annihilation);
  expect("g g > u ubar", 256, (1 / (6 * t * u) - 3.0 / 8) * annihilation);
  expect("u g > u g", 96, (1 / (t * t) - 4 / (9 * u)) * exchange);
  expect("g g > g g", 256,
         4.5 * SpinPair{3 - t * u - u / (t * t) - t / (u * u), -3 + 2 / (t * u) + t * u});
}

TEST(JetAmplitudes, ColourIsConservedAtEveryLeg) {
  const FourPartons amplitudes(1, -0.62, -0.38, 0.3, 4);
  const std::map<std::string, std::array<double, 4>> casimirs = {
      {"g g > g g", {3, 3, 3, 3}},
      {"u g > u g", {4.0 / 3, 3, 4.0 / 3, 3}},
      {"u ubar > u ubar", {4.0 / 3, 4.0 / 3, 4.0 / 3, 4.0 / 3}}};
  for (const auto& [process, casimir] : casimirs) {
    const FourPartonTerms terms = of_process(amplitudes, process);
    for (int leg = 0; leg < 4; ++leg) {
      SpinPair sum = casimir[leg] * terms.born;
      for (const SpinPair link : terms.links[leg]) sum += link;
      EXPECT_NEAR(std::hypot(sum.unpolarized, sum.polarized), 0, 1e-13 * terms.born.unpolarized);
    }
  }
}

}  // namespace
}  // namespace mellinfit::testing
