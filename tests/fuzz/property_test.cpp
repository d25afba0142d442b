#include <gtest/gtest.h>

#include <array>

#include "base/random.h"
#include "mellinfit/error.h"
#include "tests/fuzz/targets/targets.h"

namespace mellinfit::fuzz {
namespace {

void mutate(std::string& text, Random& random) {
  static constexpr std::array kTokens = {"0",  "-1", "1e308", "1e-320", "nan", "\n", ",", ";", "\"",
                                         "(",  ")",  "^",     "[",      "{",   ":",  "#", "%", " ",
                                         "\t", "*",  "\xE2",  "99999",  "---", ".",  "x"};
  const std::size_t at = random.index(text.size() + 1);
  const std::size_t length = 1 + random.index(8);
  switch (random.index(5)) {
    case 0:
      text.erase(at, length);
      break;
    case 1:
      text.replace(at, random.index(2), kTokens[random.index(kTokens.size())]);
      break;
    case 2:
      text.insert(random.index(text.size() + 1), text.substr(at, 4 * length));
      break;
    case 3:
      text.replace(at, 1, 1, static_cast<char>('0' + random.index(10)));
      break;
    default:
      text.replace(at, 1, 1, static_cast<char>(random.index(256)));
  }
}

/// A parser keeps its promises or refuses the input, and the mutations reach both ends.
void check_mutations(const Target& target) {
  for (const std::string& seed : target.seeds) ASSERT_NO_THROW(target.run(seed)) << seed;

  int accepted = 0, refused = 0;
  for (int i = 0; i < 5000; ++i) {
    Random random(1, i);
    std::string input = target.seeds[random.index(target.seeds.size())];
    for (auto count = 1 + random.index(3); count > 0; --count) mutate(input, random);
    try {
      target.run(input);
      ++accepted;
    } catch (const InputError&) {
      ++refused;
    } catch (const std::exception& error) {
      FAIL() << "case " << i << ": " << error.what() << "\n" << input;
    }
  }
  EXPECT_GT(accepted, 100);
  EXPECT_GT(refused, 100);
}

TEST(MutatedInput, Formula) { check_mutations(formula_target()); }
TEST(MutatedInput, Table) { check_mutations(table_target()); }
TEST(MutatedInput, Lhapdf) { check_mutations(lhapdf_target()); }
TEST(MutatedInput, Grid) { check_mutations(grid_target()); }
TEST(MutatedInput, Card) { check_mutations(card_target()); }

}  // namespace
}  // namespace mellinfit::fuzz
