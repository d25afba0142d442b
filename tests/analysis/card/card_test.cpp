#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "analysis/data/lhapdf/lhapdf.h"
#include "tests/analysis/card/cards.h"
#include "tests/support/errors.h"

namespace mellinfit::testing {
namespace {

bool has_note(const Card& card, std::string_view fragment) {
  return std::ranges::any_of(card.notes, [&](const std::string& note) {
    return note.find(fragment) != std::string::npos;
  });
}

TEST(Card, ReadsEverySetting) {
  const Card card = card_of(R"(
theory:
  order: lo
  mu0_squared: 2.0
  alphas: {value: 0.35, q2: 3}
  flavours: fixed4
  masses: {c: 1.5, b: 4.75}
  solution: truncated
  scales: {mu_r: 2, mu_f: 0.5}
parameters:
  N:     {value: 1.5, max: .inf}
  α:     {value: 0.5, min: 0.05, max: 5}
  beta:  {value: 5, fixed: true}
polarized:
  g: N * x^α * (1-x)^beta
nuclear: {deuteron_d_state: 0.058}
numerics: {tolerance: 1e-7, nodes: 40, compress: false}
)");
  EXPECT_EQ(card.theory, (Theory{.order = Order::kLO,
                                 .mu0_squared = 2,
                                 .alphas_value = 0.35,
                                 .alphas_q2 = 3,
                                 .flavours = FlavourScheme::kFixed4,
                                 .masses = {1.5, 4.75, 175},
                                 .solution = Solution::kTruncated}));
  EXPECT_EQ(card.polarized->theory, card.theory);
  EXPECT_EQ(card.mu_r_factor, 2);
  EXPECT_EQ(card.mu_f_factor, 0.5);
  ASSERT_EQ(card.parameters.size(), 2);
  EXPECT_EQ(card.parameters[1].name, "α");
  EXPECT_EQ(card.parameters[1].min, 0.05);
  EXPECT_EQ(card.fixed_parameters.at(0).value, 5);
  EXPECT_DOUBLE_EQ(xf(card, *card.polarized, kGluon, 0.25), 1.5 * 0.5 * std::pow(0.75, 5));
  EXPECT_EQ(card.nuclear.deuteron_d_state, 0.058);
  EXPECT_EQ(card.numerics.nodes, 40);
  EXPECT_FALSE(card.numerics.compress);
  EXPECT_TRUE(card.notes.empty());
}

TEST(Card, FlavourBasesGiveThePartons) {
  const Card card =
      card_of("polarized: {uv: x, ubar: x^2, d+: x^3, dbar: x^4, s: 0.5*ubar, sbar: s}");
  const auto at_half = [&](int parton) { return xf(card, *card.polarized, parton, 0.5); };
  EXPECT_EQ(at_half(kUp), 0.5 + 0.25);
  EXPECT_EQ(at_half(-kUp), 0.25);
  EXPECT_EQ(at_half(kDown), 0.125 - 0.0625);
  EXPECT_EQ(at_half(-kDown), 0.0625);
  EXPECT_EQ(at_half(kStrange), 0.125);
  EXPECT_EQ(at_half(-kStrange), 0.125);
  EXPECT_EQ(at_half(kGluon), 0);
  EXPECT_EQ(card.polarized->inputs.size(), 4);
}

TEST(Card, AParameterWinsOverAFlavourOfItsName) {
  const Card card = card_of("parameters: {d: 3}\npolarized: {d: x, g: x * (1 + d*x)}");
  EXPECT_EQ(xf(card, *card.polarized, kGluon, 0.5), 1.25);
  EXPECT_TRUE(has_note(card, "'d' is the parameter"));
}

TEST(Card, NotesDefaultsAndUnusedNames) {
  const Card card = card_of("parameters: {idle: 1}\ndefinitions: {spare: x}\npolarized: {g: x}");
  for (const char* fragment : {"mu0_squared", "alphas", "order", "'idle'", "'spare'"}) {
    EXPECT_TRUE(has_note(card, fragment)) << fragment;
  }
}

TEST(Card, RefusalsNameTheLineAndARemedy) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"polarised: {g: x}", "did you mean 'polarized'"},
      {"version: 2", "upgrade"},
      {"theory: {order: N3LO}", "not implemented"},
      {"theory: {flavours: fixed5}", "unknown flavour scheme"},
      {"theory: {mu0_sqared: 1}", "did you mean 'mu0_squared'"},
      {"theory: {mu0_squared: -1}", "mu0_squared"},
      {"theory: {alphas: 0.118}", "lacks its scale"},
      {"theory: {alphas: {value: 0.3}}", "'q2' is missing"},
      {"theory: {alphas: {lambda: 246, nf: 4}}", "in GeV"},
      {"theory: {alphas: {lambda: 0.2, nf: 4, value: 0.1}}", "both"},
      {"theory: {masses: {c: 5}}", "ascend"},
      {"parameters: {a: {value: 3, max: 2}}", "outside its bounds"},
      {"parameters: {a: {value: 2, min: 2, max: 2}}", "fixed: true"},
      {"parameters: {a: {min: 0}}", "'value' is missing"},
      {"parameters: {a: .nan}", "finite"},
      {"parameters: {x: 1}", "momentum fraction"},
      {"parameters: {a-b: 1}", "cannot use the name"},
      {"parameters: {a: 1}\ndefinitions: {a: x}", "both a parameter and a definition"},
      {"parameters: {s: 1}\npolarized: {s: x, sbar: s}", "both a parameter and a flavour"},
      {"polarized: {u: x, uv: x}", "'uv' conflicts with 'u'"},
      {"polarized: {d+: x, dv: x}", "conflicts"},
      {"polarized: {g: x, gluon: x}", "conflicts"},
      {"polarized: {ubra: x}", "did you mean 'ubar'"},
      {"polarized: {u: d, d: u}", "in terms of itself"},
      {"polarized: {c: x}", "raise mu0_squared above 1.96"},
      {"theory: {flavours: grv, mu0_squared: 9}\npolarized: {c: x}", "would be ignored"},
      {"theory: {flavours: fixed4}\npolarized: {c: x, b: x}", "'b' is not an active"},
      {"polarized: grv98-nlo", "put it under `unpolarized`"},
      {"unpolarized: grv98-nol", "did you mean"},
      {"fragmentation: {p: kretzer-nlo}", "has no 'p'"},
      {"fragmentation: {u: z}", "not a hadron"},
      {"fragmentation: {K+: kretzer, k+: kretzer}", "twice"},
      {"polarized: {lhapdf: set, member: replica}", "unpolarized and fragmentation"},
      {"unpolarized: {lhapdf: set, g: x}", "unknown key 'g'"},
      {"polarized: dssv08\nconstraints: {positivity: true}", "needs unpolarized"},
      {"polarized: dssv08\nconstraints: {a3: {error: 0}}", "positive"},
      {"numerics: {nodes: 3}", "nodes is 3"},
  };
  for (const auto& entry : cases) {
    const std::string line = std::to_string(2 + std::ranges::count(entry.first, '\n'));
    EXPECT_TRUE(fails_with([&] { card_of("# wrong\n" + entry.first); },
                           {"card.yaml:" + line + ":", entry.second}))
        << entry.first;
  }
  EXPECT_TRUE(fails_with([] { card_of(""); }, {"card.yaml", "not a card"}));
}

TEST(Builtins, Grv98KeepsItsSumRules) {
  for (const std::string name : {"grv98-lo", "GRV98_NLO"}) {
    const Card card = card_of("unpolarized: " + name);
    const auto of = [&](int parton, int n) { return moment(card, *card.unpolarized, parton, n); };
    double momentum = 0;
    for (int parton = -kTop; parton <= kTop; ++parton) momentum += of(parton, 2);
    EXPECT_NEAR(momentum, 1, 1e-3);
    EXPECT_NEAR(of(kUp, 1) - of(-kUp, 1), 2, 2e-3);
    EXPECT_NEAR(of(kDown, 1) - of(-kDown, 1), 1, 1e-3);
  }
}

TEST(Builtins, PolarizedSetsHaveTheirPublishedMoments) {
  const auto plus = [](const Card& card, int quark) {
    return moment(card, *card.polarized, quark, 1) + moment(card, *card.polarized, -quark, 1);
  };
  for (const std::string name : {"grsv2000-lo", "grsv2000-nlo"}) {
    const Card grsv = card_of("polarized: " + name);
    EXPECT_NEAR(plus(grsv, kUp) - plus(grsv, kDown), 1.267, 2e-3);
    EXPECT_NEAR(plus(grsv, kUp) + plus(grsv, kDown) - 2 * plus(grsv, kStrange), 0.58, 5e-3);
  }
  const Card dssv = card_of("polarized: dssv08");
  EXPECT_NEAR(plus(dssv, kUp), 0.81750, 1e-5);
  EXPECT_NEAR(plus(dssv, kDown), -0.44240, 1e-5);
  EXPECT_NEAR(plus(dssv, kStrange), -0.10888, 1e-5);
  EXPECT_NEAR(moment(dssv, *dssv.polarized, -kUp, 1), 0.03727, 1e-5);
  EXPECT_NEAR(moment(dssv, *dssv.polarized, -kDown, 1), -0.11320, 1e-5);
  EXPECT_NEAR(moment(dssv, *dssv.polarized, kGluon, 1), -0.11748, 1e-5);
}

TEST(Builtins, KretzerHasItsMomentumFractionsAndThresholds) {
  const Card card = card_of("fragmentation: kretzer-nlo");
  EXPECT_NEAR(moment(card, card.fragmentation.at("pi+"), -kDown, 2), 0.264, 1e-12);
  EXPECT_NEAR(moment(card, card.fragmentation.at("k+"), -kStrange, 2), 0.148, 1e-12);
  EXPECT_NEAR(moment(card, card.fragmentation.at("h+"), -kCharm, 2), 0.166 + 0.074 + 0.041, 1e-12);
  for (const Input& input : card.fragmentation.at("h+").inputs) {
    const double mass = input.partons[kCharm] * 1.4 + input.partons[kBottom] * 4.5;
    EXPECT_EQ(input.start_q2.value_or(0), mass * mass) << input.name;
  }
  const Card negative = card_of("fragmentation: {K-: kretzer}");
  EXPECT_NEAR(moment(negative, negative.fragmentation.at("k-"), kStrange, 2), 0.148, 1e-12);
}

TEST(Builtins, LendTheirFlavoursAndTheory) {
  const Card card = card_of(R"(
theory: {like: grv98-nlo, solution: exact}
parameters: {N: 1.419, alpha: 1.43, beta: 0.15, gamma: 0}
unpolarized: grv98-nlo
polarized:
  like: grsv2000-nlo
  g: N * x^alpha * (1-x)^beta * (1 + gamma*x) * grv98-nlo.g
  sbar: 0.1 * unpolarized.u_plus
)");
  const Card grsv = card_of("polarized: grsv2000-nlo");
  for (const int parton : {kGluon, kUp, -kDown, kStrange}) {
    EXPECT_NEAR(xf(card, *card.polarized, parton, 0.1), xf(grsv, *grsv.polarized, parton, 0.1),
                1e-14);
  }
  EXPECT_NEAR(10 * xf(card, *card.polarized, -kStrange, 0.1),
              xf(card, *card.unpolarized, kUp, 0.1) + xf(card, *card.unpolarized, -kUp, 0.1),
              1e-14);
  EXPECT_EQ(card.polarized->theory.solution, Solution::kExact);
  EXPECT_EQ(card.polarized->theory.lambda, 0.246);
  EXPECT_EQ(card.unpolarized->theory, grsv.theory);
}

TEST(Card, ABlockMayHaveItsOwnTheoryButFrozenHoldsForAll) {
  const Card own = card_of("theory: {order: LO}\nunpolarized: {g: x, theory: {mu0_squared: 4}}");
  EXPECT_EQ(own.unpolarized->theory.mu0_squared, 4);
  EXPECT_EQ(own.unpolarized->theory.order, Order::kLO);
  const Card frozen =
      card_of("theory: {frozen: true, alphas: {value: 0.16}}\nunpolarized: grv98-lo");
  EXPECT_TRUE(frozen.unpolarized->theory.frozen);
  EXPECT_FALSE(frozen.unpolarized->theory.lambda);
  EXPECT_EQ(frozen.unpolarized->theory.alphas_value, 0.16);
}

TEST(Card, ConstraintsFollowTheData) {
  MemoryFiles files;
  files.beside_card["mine.csv"] = "observable,target,x,Q2,value,stat\ng1,p,0.1,4,0.3,0.01\n";
  files.card = R"(
theory: grv98-nlo
polarized: {u+: x, d: x}
unpolarized: grv98-nlo
constraints:
  positivity: {q2: 0.4, x: [0.1, 0.5], strength: 100}
  a8: {error: 0.1}
  a3: false
data: [{table: mine.csv}]
)";
  const Card card = read_card(files, {}, {});
  ASSERT_EQ(card.datasets.size(), 3);
  const Dataset& a8 = card.datasets[1];
  EXPECT_EQ(a8.kind, DatasetInfo::Kind::kConstraint);
  EXPECT_EQ(a8.points.at(0).flavour, "a8");
  EXPECT_EQ(a8.values, std::vector{0.585});
  EXPECT_EQ(a8.uncorrelated_errors, std::vector{0.1});
  std::string bounded;
  for (const Point& point : card.datasets[2].points) bounded += point.flavour + " ";
  EXPECT_EQ(bounded, "u+ u+ d d dbar dbar g g ");
  EXPECT_EQ(card.datasets[2].uncorrelated_errors.at(7), 0.1);
  EXPECT_TRUE(has_note(card, "leaves out sbar"));
}

TEST(Card, DefaultPositivityAvoidsTheVanishingSea) {
  const Card card =
      card_of("polarized: grsv2000\nunpolarized: grv98\nconstraints: {positivity: true}");
  std::map<std::string, double> largest_x;
  for (const Point& point : card.datasets.at(0).points) largest_x[point.flavour] = point.x;
  EXPECT_EQ(largest_x.size(), 7);
  for (const char* flavour : {"u", "d", "g"}) EXPECT_EQ(largest_x[flavour], 0.7);
  for (const char* flavour : {"ubar", "dbar", "s", "sbar"}) EXPECT_EQ(largest_x[flavour], 0.4);
}

TEST(Card, ATableReplacesDataThatNeedNotExist) {
  MemoryFiles files;
  files.card = "polarized: dssv08\ndata: [{table: absent.csv}]\nconstraints: {a3: true}";
  files.table = "observable,flavour,x,Q2\nxdf,g,0.1,10\n";
  EXPECT_EQ(read_card(files, {.table_replaces_data = true}, {}).datasets.size(), 1);
  files.table = "observable,grid,bin\nxsec,absent.grid,0\n";
  EXPECT_TRUE(fails_with([&] { read_card(files, {.table_replaces_data = true}, {}); },
                         {"table.csv:2", "absent.grid"}));
}

TEST(Card, ReplicasDrawLhapdfMembers) {
  SKIP_WITHOUT_SHARED();
  const std::string text = "unpolarized: {lhapdf: myNNPDF31_nlo_as_0118, member: replica}";
  EXPECT_TRUE(card_of(text).draws_lhapdf_members);
  EXPECT_EQ(card_of(text).unpolarized->lhapdf->info().member, 0);
  EXPECT_EQ(card_of(text, {.replica = 0}).unpolarized->lhapdf->info().member, 1);
}

}  // namespace
}  // namespace mellinfit::testing
