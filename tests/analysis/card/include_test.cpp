#include <gtest/gtest.h>

#include <algorithm>

#include "tests/analysis/card/cards.h"
#include "tests/support/errors.h"

namespace mellinfit::testing {
namespace {

constexpr const char* kIncludedTable =
    "observable,target,x,Q2,value,stat\ng1,p,0.1,2,0.3,0.01\n"
    "g1,p,0.3,8,0.2,0.01\n";

MemoryFiles with_base(const std::string& card) {
  MemoryFiles files;
  files.card = card;
  files.beside_card["parts/base.yaml"] =
      "theory: {order: LO, mu0_squared: 2, alphas: {value: 0.3, q2: 4}}\n"
      "parameters: {N: 1, n: 2, a: {value: 0.5, min: 0.1}}\n"
      "polarized: {u+: N * x^a * (1-x)^3, g: n * x * (1-x)^5}\n"
      "cuts: {Q2_min: 1}\n"
      "data: [{table: points.csv, name: below}]\n";
  files.beside_card["parts/points.csv"] = kIncludedTable;
  files.beside_card["points.csv"] = "observable,target,x,Q2,value,stat\ng1,n,0.2,5,-0.1,0.02\n";
  return files;
}

Card composed(MemoryFiles files) { return read_card(files, {}, {}); }

TEST(Include, DataAddUpAndEachCardsPathsAreItsOwn) {
  const Card card =
      composed(with_base("include: [parts/base.yaml]\ndata: [{table: points.csv, name: own}]\n"));
  ASSERT_EQ(card.datasets.size(), 2U);
  EXPECT_EQ(card.datasets[0].values, (std::vector{0.3, 0.2}));
  EXPECT_EQ(card.datasets[1].values, std::vector{-0.1});
}

TEST(Include, ThisCardsKeysWinAndTheOthersStay) {
  const Card card = composed(with_base(
      "include: parts/base.yaml\nTheory: {Order: NLO}\nparameters: {n: 7}\ncuts: {Q2_min: 4}\n"));
  EXPECT_EQ(card.theory.order, Order::kNLO);
  EXPECT_EQ(card.theory.mu0_squared, 2);
  ASSERT_EQ(card.parameters.size(), 3U);
  EXPECT_EQ(card.parameters[0].value, 1);
  EXPECT_EQ(card.parameters[1].value, 7);
  EXPECT_EQ(card.datasets[0].values, std::vector{0.2});
}

TEST(Include, AnEmptyKeyRemovesTheIncludedOne) {
  const Card card =
      composed(with_base("include: parts/base.yaml\nparameters:\n  n:\npolarized:\n  g:\n"));
  EXPECT_EQ(card.parameters.size(), 2U);
  EXPECT_EQ(card.polarized->inputs.size(), 1U);
}

TEST(Include, KeysChangeAnIncludedBuiltinsTheory) {
  MemoryFiles files = with_base("include: grv.yaml\ntheory: {order: LO}\n");
  files.beside_card["grv.yaml"] = "theory: grv98-nlo\n";
  const Card card = composed(files);
  EXPECT_EQ(card.theory.order, Order::kLO);
  EXPECT_EQ(card.theory.mu0_squared, 0.40);
}

TEST(Include, ACardReachedTwiceCountsOnceAndADisagreementIsNoted) {
  MemoryFiles files = with_base("include: [parts/base.yaml, parts/tight.yaml]\n");
  files.beside_card["parts/tight.yaml"] = "include: base.yaml\ncuts: {Q2_min: 4}\n";
  const Card card = composed(files);
  ASSERT_EQ(card.datasets.size(), 1U);
  EXPECT_EQ(card.datasets[0].points.size(), 1U);
  EXPECT_EQ(std::ranges::count(card.notes,
                               "the included cards base.yaml and tight.yaml differ in "
                               "'cuts.Q2_min'; the second is taken"),
            1);
}

TEST(Include, ErrorsNameTheCardThatHasThem) {
  MemoryFiles files = with_base("include: [parts/base.yaml, loop.yaml]\ntheory: {order: LO}\n");
  EXPECT_TRUE(fails_with([&] { composed(files); }, {"card.yaml:1", "no card 'loop.yaml'"}));
  files.beside_card["loop.yaml"] = "\ninclude: ./loop.yaml\n";
  EXPECT_TRUE(fails_with([&] { composed(files); }, {"loop.yaml:2", "includes itself"}));
  files.beside_card["loop.yaml"] = "\n\ntheory: {flavors_: variable}\n";
  EXPECT_TRUE(fails_with([&] { composed(files); }, {"loop.yaml:3", "unknown key"}));
}

}  // namespace
}  // namespace mellinfit::testing
