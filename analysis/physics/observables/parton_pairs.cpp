#include "analysis/physics/observables/parton_pairs.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <ranges>
#include <set>
#include <utility>

#include "base/matrix.h"
#include "qcd/flavour.h"

namespace mellinfit::physics {
namespace {

constexpr std::size_t kPartons = std::tuple_size_v<PartonValues>;
constexpr int kLightFlavours = 3;
constexpr double kFactorRounding = 1e-13;

/// [first][second]
using PartonMatrix = std::array<PartonValues, kPartons>;

double largest_factor(const PartonValues& values) {
  return std::abs(std::ranges::max(values, {}, [](double value) { return std::abs(value); }));
}

/// Between factors of q and q̄, and those of q + q̄ and q - q̄ in their places. `scale` is 1/2 on
/// the way there, and 1 back.
PartonValues sums_and_differences(PartonValues values, double scale) {
  for (int quark = 1; quark <= kTop; ++quark) {
    const double own = values[kTop + quark];
    const double anti = values[kTop - quark];
    values[kTop + quark] = scale * (own + anti);
    values[kTop - quark] = scale * (own - anti);
  }
  return values;
}

void add_outer_product(PartonMatrix& matrix, double factor, const PartonProduct& product) {
  for (std::size_t a = 0; a < kPartons; ++a) {
    for (std::size_t b = 0; b < kPartons; ++b) {
      matrix[a][b] += factor * product.first[a] * product.second[b];
    }
  }
}

/// The product that has the row and the column of the largest element off the diagonal. Its own
/// diagonal is chosen to match further elements, so that Σ_(i≠j) q_i q_j gives (Σ q)².
std::optional<PartonProduct> cross_through_largest(const PartonMatrix& matrix) {
  std::size_t row = 0;
  std::size_t column = 1;
  for (std::size_t a = 0; a < kPartons; ++a) {
    for (std::size_t b = 0; b < kPartons; ++b) {
      if (a == b || std::abs(matrix[a][b]) <= std::abs(matrix[row][column])) continue;
      row = a;
      column = b;
    }
  }
  if (matrix[row][column] == 0) return std::nullopt;
  PartonProduct cross;
  for (std::size_t k = 0; k < kPartons; ++k) {
    cross.first[k] = k == column ? 0 : matrix[k][column];
    cross.second[k] = k == row ? 0 : matrix[row][k] / matrix[row][column];
  }
  for (std::size_t k = 0; k < kPartons; ++k) {
    if (k == row || k == column) continue;
    // A small divisor would make large terms that cancel.
    constexpr double kSmallest = 0.01;
    if (std::abs(cross.second[k]) > kSmallest) {
      cross.first[column] = matrix[column][k] / cross.second[k];
    }
    if (std::abs(cross.first[k]) > kSmallest * std::abs(matrix[row][column])) {
      cross.second[row] = matrix[k][row] / cross.first[k];
    }
  }
  return cross;
}

/// Takes equal squares of the lightest n ≥ 3 flavours out of the matrix, as
///
///   Σ q_i² = (Σ q_i)² / n + Σ_k (q_1 + … + q_(k-1) - (k-1) q_k)² / (k (k-1)),   2 ≤ k ≤ n.
///
/// `side` is 1 for q + q̄, and -1 for q - q̄.
void rotate_equal_squares(int side, PartonMatrix& matrix, std::vector<PartonProduct>& products) {
  const auto square_of = [&](int quark) -> double& {
    return matrix[kTop + side * quark][kTop + side * quark];
  };
  const double factor = square_of(1);
  int flavours = 1;
  while (flavours < kTop &&
         std::abs(square_of(flavours + 1) - factor) <= kFactorRounding * std::abs(factor)) {
    ++flavours;
  }
  if (factor == 0 || flavours < kLightFlavours) return;
  const auto add_square = [&](const PartonValues& combination, double norm) {
    PartonProduct& square = products.emplace_back(PartonProduct{combination, combination});
    for (double& value : square.first) value *= factor / norm;
  };
  PartonValues lighter{};
  for (int k = 1; k <= flavours; ++k) {
    lighter[kTop + side * k] = 1 - k;
    if (k > 1) add_square(lighter, k * (k - 1));
    lighter[kTop + side * k] = 1;
    square_of(k) = 0;
  }
  add_square(lighter, flavours);
}

/// Evolution does not tell the three light flavours apart. So the gluon and their sum, with all
/// that heavy quarks get from those, stay apart from T3 and T8, and from the valence V, V3 and V8.
std::optional<Sector> sector_of(const PartonValues& partons) {
  const PartonValues values = sums_and_differences(partons, 0.5);
  std::vector<Sector> found;
  for (const int side : {1, -1}) {
    const auto of = [&](int quark) { return values[kTop + side * quark]; };
    double flavourless = std::abs(of(1) + of(2) + of(3)) + (side == 1 ? std::abs(of(0)) : 0);
    for (int heavy = kLightFlavours + 1; heavy <= kTop; ++heavy) flavourless += std::abs(of(heavy));
    Sector sector = side == 1 ? 0 : kLightFlavours;
    for (const double share : {flavourless, of(1) - of(2), of(1) + of(2) - 2 * of(3)}) {
      if (std::abs(share) > kFactorRounding * largest_factor(values)) found.push_back(sector);
      ++sector;
    }
  }
  return found.size() == 1 ? std::optional(found.front()) : std::nullopt;
}

/// The same sum as a few products of combinations of q + q̄, q - q̄ and g. Flavour symmetry leaves
/// most luminosities with one product at most, beside squares of single flavours.
std::vector<PartonProduct> in_evolution_basis(const Luminosity& luminosity) {
  PartonMatrix matrix{};
  double size = 0;
  for (const auto& product : luminosity.products) {
    add_outer_product(
        matrix, 1,
        {sums_and_differences(product.first, 0.5), sums_and_differences(product.second, 0.5)});
    size = std::max(size, largest_factor(product.first) * largest_factor(product.second));
  }
  std::vector<PartonProduct> products;
  for (std::size_t step = 0; step <= kPartons; ++step) {
    for (PartonValues& row : matrix) {
      std::ranges::replace_if(
          row, [&](double value) { return std::abs(value) <= kFactorRounding * size; }, 0.0);
    }
    const std::optional<PartonProduct> cross = cross_through_largest(matrix);
    if (!cross) break;
    add_outer_product(matrix, -1, products.emplace_back(*cross));
  }
  for (const int side : {1, -1}) rotate_equal_squares(side, matrix, products);
  for (std::size_t a = 0; a < kPartons; ++a) {
    for (std::size_t b = 0; b < kPartons; ++b) {
      if (matrix[a][b] == 0) continue;
      PartonProduct& rest = products.emplace_back();
      rest.first[a] = matrix[a][b];
      rest.second[b] = 1;
    }
  }
  for (PartonProduct& product : products) {
    product = {sums_and_differences(product.first, 1), sums_and_differences(product.second, 1)};
  }
  return products;
}

}  // namespace

PartonPairs PartonPairs::fewest(std::span<const Luminosity> luminosities, bool two_slots) {
  PartonPairs written;
  for (const Luminosity& luminosity : luminosities) {
    written.terms_.emplace_back();
    for (const PartonProduct& product : luminosity.products) {
      written.add({product.first, two_slots ? product.second : PartonValues{1}});
    }
  }
  if (!two_slots) return written;
  PartonPairs rewritten;
  for (const Luminosity& luminosity : luminosities) {
    rewritten.terms_.emplace_back();
    for (const PartonProduct& product : in_evolution_basis(luminosity)) rewritten.add(product);
  }
  PartonPairs& best = rewritten.distinct_pairs() < written.distinct_pairs() ? rewritten : written;
  best.find_sectors();
  return std::move(best);
}

double PartonPairs::flavours_in_square(std::size_t index) const {
  const PartonValues values = sums_and_differences(combinations_[index], 0.5);
  return std::max(1.0, blas::dot(values, values));
}

void PartonPairs::find_sectors() {
  std::vector<Sector> sectors;
  sectors.reserve(combinations_.size());
  for (const PartonValues& partons : combinations_) {
    const std::optional<Sector> sector = sector_of(partons);
    if (!sector) return;
    sectors.push_back(*sector);
  }
  const auto is_mixed = [&](const Term& term) {
    return sectors[term.first] != sectors[term.second];
  };
  if (std::ranges::none_of(terms_ | std::views::join, is_mixed)) sectors_ = std::move(sectors);
}

void PartonPairs::add(const PartonProduct& product) {
  if (largest_factor(product.first) == 0 || largest_factor(product.second) == 0) return;
  Term term;
  term.first = index_of(product.first, term.factor);
  term.second = index_of(product.second, term.factor);
  terms_.back().push_back(term);
}

std::size_t PartonPairs::index_of(PartonValues partons, double& factor) {
  // The first large entry becomes 1. No ratio of charges is near this limit.
  const double large = 0.37 * largest_factor(partons);
  const auto* leading =
      std::ranges::find_if(partons, [&](double value) { return std::abs(value) > large; });
  const double scale = leading == partons.end() ? 1 : *leading;
  factor *= scale;
  std::vector<std::int64_t> rounded;
  rounded.reserve(kPartons);
  for (double& value : partons) {
    value /= scale;
    rounded.push_back(std::llround(value / kFactorRounding / 10));
  }
  const auto [entry, is_new] = indices_.try_emplace(std::move(rounded), combinations_.size());
  if (is_new) combinations_.push_back(partons);
  return entry->second;
}

std::size_t PartonPairs::distinct_pairs() const {
  std::set<std::pair<std::size_t, std::size_t>> pairs;
  for (const std::vector<Term>& terms : terms_) {
    for (const Term& term : terms) pairs.insert(std::minmax(term.first, term.second));
  }
  return pairs.size();
}

}  // namespace mellinfit::physics
