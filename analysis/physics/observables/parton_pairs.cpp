#include "analysis/physics/observables/parton_pairs.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <set>
#include <utility>

#include "qcd/flavour.h"

namespace mellinfit::physics {
namespace {

constexpr std::size_t kPartons = std::tuple_size_v<PartonValues>;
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

/// The same sum as a few products, and squares of single q + q̄, q - q̄ or g. Flavour symmetry
/// leaves most luminosities with one product at most.
std::vector<PartonProduct> in_sums_and_differences(const Luminosity& luminosity) {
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
    for (const PartonProduct& product : in_sums_and_differences(luminosity)) rewritten.add(product);
  }
  return std::move(rewritten.distinct_pairs() < written.distinct_pairs() ? rewritten : written);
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
