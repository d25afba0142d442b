#include "analysis/physics/observables/contractions.h"

#include <algorithm>
#include <cmath>

#include "analysis/physics/forms.h"
#include "analysis/physics/observables/weight_factors.h"
#include "base/matrix_parts.h"
#include "qcd/evolution/coupling.h"

namespace mellinfit::physics {
namespace {

/// One convolution of a subgrid. With no particle it is the constant 1, on a single node.
class Slot {
 public:
  Slot(const Particle* particle, const std::vector<double>& x, double q2, const PartonPairs& pairs)
      : particle_(particle), x_(x), q2_(q2), pairs_(pairs) {}

  /// x f at each node.
  const std::vector<LinearForm>& values(std::size_t combination) {
    const auto [entry, is_new] = values_.try_emplace(combination);
    if (!is_new) return entry->second;
    if (particle_ == nullptr) return entry->second = {LinearForm{1}};
    const Projection projection{particle_->partons({pairs_.combination(combination)})};
    entry->second.reserve(x_.size());
    for (const double x : x_) {
      entry->second.push_back(particle_->distribution.shared({x}, q2_, projection));
    }
    return entry->second;
  }

 private:
  const Particle* particle_;
  const std::vector<double>& x_;
  double q2_;
  const PartonPairs& pairs_;
  std::map<std::size_t, std::vector<LinearForm>> values_;
};

/// Σ_ij fixed[i] · weights[i][j] · other[j]
LinearForm contract_fixed(const std::vector<LinearForm>& fixed, const Matrix& weights,
                          const std::vector<LinearForm>& other) {
  std::vector<double> factors(weights.columns());
  for (std::size_t i = 0; i < weights.rows(); ++i) {
    blas::add_multiple(factors, fixed[i].constant, weights.row(i));
  }
  return combine(factors, other);
}

void add_factors(Quantity& sum, double multiple, const WeightFactors& factors,
                 const std::vector<LinearForm>& left, const std::vector<LinearForm>& right,
                 Sector sector) {
  for (std::size_t r = 0; r < factors.values.size(); ++r) {
    LinearForm first = combine(factors.left.row(r), left);
    if (factors.right.rows() == 0) {
      sum.squares.push_back({std::move(first), multiple * factors.values[r], sector});
      continue;
    }
    scale(first, multiple * factors.values[r]);
    add_product(sum, std::move(first), combine(factors.right.row(r), right), sector);
  }
}

}  // namespace

std::array<std::vector<std::size_t>, 2> occupied_nodes(const Subgrid& subgrid) {
  const std::size_t columns = std::max<std::size_t>(subgrid.x2.size(), 1);
  std::array used = {std::vector<char>(subgrid.x1.size()), std::vector<char>(columns)};
  for (const GridTerm& term : subgrid.terms) {
    for (std::size_t i = 0; i < subgrid.x1.size(); ++i) {
      for (std::size_t j = 0; j < columns; ++j) {
        if (term.weights[i * columns + j] != 0) used[0][i] = used[1][j] = 1;
      }
    }
    if (std::ranges::min(used[0]) != 0 && std::ranges::min(used[1]) != 0) break;
  }
  const bool same_nodes = subgrid.x1 == subgrid.x2;
  std::array<std::vector<std::size_t>, 2> nodes;
  for (int slot = 0; slot < 2; ++slot) {
    for (std::size_t i = 0; i < used[slot].size(); ++i) {
      if (used[slot][i] != 0 || (same_nodes && used[1 - slot][i] != 0)) nodes[slot].push_back(i);
    }
  }
  return nodes;
}

double rank_cutoff(const GridFile& grid, const Card& card) {
  // Sums change by a few percent of the cutoff. Packing leaves noise, which is not worth its rows.
  return card.numerics.tolerance * (grid.metadata.contains("packed") ? 200 : 10);
}

Contractions::Contractions(const GridFile& grid, const Beams& beams, const Selection& selection,
                           ModelDraft& draft)
    : grid_(grid),
      beams_(beams),
      selection_(selection),
      draft_(draft),
      pairs_(PartonPairs::fewest(grid.luminosities, beams.second.has_value())) {}

/// By luminosity: the sum over orders, with α_s and the scale logarithms, on the occupied nodes.
std::map<std::size_t, Matrix> Contractions::sum_orders(
    const Subgrid& subgrid, const std::array<std::vector<std::size_t>, 2>& occupied) const {
  const Theory& theory = draft_.card.theory;
  const double r2 = selection_.mu_r_factor * selection_.mu_r_factor;
  const double f2 = selection_.mu_f_factor * selection_.mu_f_factor;
  const double alphas = Coupling(theory).alphas(r2 * subgrid.mu_r2);
  const std::size_t columns = std::max<std::size_t>(subgrid.x2.size(), 1);
  std::map<std::size_t, Matrix> sums;
  for (const GridTerm& term : subgrid.terms) {
    const GridOrder& order = grid_.orders[term.order];
    const double factor = std::pow(alphas, order.alphas_power) *
                          std::pow(std::log(r2), order.log_r_power) *
                          std::pow(std::log(f2), order.log_f_power);
    const std::optional<std::size_t>& channel = selection_.channel;
    if (factor == 0 || (theory.order == Order::kLO && order.loops > 0) ||
        (channel && grid_.luminosities[term.luminosity].channel != *channel)) {
      continue;
    }
    Matrix& sum =
        sums.try_emplace(term.luminosity, occupied[0].size(), occupied[1].size()).first->second;
    for (std::size_t i = 0; i < sum.rows(); ++i) {
      for (std::size_t j = 0; j < sum.columns(); ++j) {
        sum(i, j) += factor * term.weights[occupied[0][i] * columns + occupied[1][j]];
      }
    }
  }
  return sums;
}

void Contractions::add(const Subgrid& subgrid) {
  const auto occupied = occupied_nodes(subgrid);
  if (occupied[0].empty()) return;
  std::array<std::vector<double>, 2> x;
  for (const std::size_t i : occupied[0]) x[0].push_back(subgrid.x1[i]);
  for (const std::size_t j : occupied[1]) x[1].push_back(beams_.second ? subgrid.x2[j] : 0);

  // Where the beams are alike, both of their orders share one matrix.
  const bool mirrored = beams_.alike && x[1] < x[0];
  const bool symmetric = beams_.alike && x[1] == x[0];
  if (mirrored) std::swap(x[0], x[1]);
  const double q2 = selection_.mu_f_factor * selection_.mu_f_factor * subgrid.mu_f2;
  PairWeights& by_pair = weights_[{q2, std::move(x)}];
  for (const auto& [luminosity, weights] : sum_orders(subgrid, occupied)) {
    const Matrix transposed = beams_.alike ? transpose(weights) : Matrix();
    for (PartonPairs::Term term : pairs_.of_luminosity(luminosity)) {
      const bool swapped = mirrored || (symmetric && term.second < term.first);
      if (swapped) std::swap(term.first, term.second);
      const Matrix& added = swapped ? transposed : weights;
      const auto [entry, is_new] =
          by_pair.try_emplace({term.first, term.second}, added.rows(), added.columns());
      blas::add_multiple(entry->second.values(), term.factor, added.values());
      if (is_new) draft_.charge(0, weight_bytes_ += added.values().size_bytes());
    }
  }
}

Quantity Contractions::sum(double cutoff) const {
  Quantity total;
  for (const auto& [nodes, weights] : weights_) contract(nodes, weights, cutoff, total);
  return total;
}

void Contractions::contract(const Nodes& nodes, const PairWeights& weights, double cutoff,
                            Quantity& sum) const {
  const auto& [q2, x] = nodes;
  const bool symmetric = beams_.alike && x[0] == x[1];
  Slot first(&beams_.first, x[0], q2, pairs_);
  Slot other(beams_.second ? &*beams_.second : nullptr, x[1], q2, pairs_);
  Slot& second = symmetric ? first : other;

  std::vector<const Matrix*> all;
  all.reserve(weights.size());
  for (const auto& entry : weights) all.push_back(&entry.second);
  std::optional<WeightFactorizer> factorizer;
  // Flavour symmetry gives many pairs the same weights.
  std::vector<std::pair<Matrix, WeightFactors>> squared;

  for (const auto& entry : weights) {
    const Matrix& matrix = entry.second;
    const std::vector<LinearForm>& left = first.values(entry.first.first);
    const std::vector<LinearForm>& right = second.values(entry.first.second);
    if (is_constant(left.front())) {
      add_scaled(sum.linear, 1, contract_fixed(left, matrix, right));
      continue;
    }
    if (is_constant(right.front())) {
      add_scaled(sum.linear, 1, contract_fixed(right, transpose(matrix), left));
      continue;
    }
    if (!factorizer) factorizer.emplace(x, all, cutoff);
    const auto [one, another] = entry.first;
    const Sector sector = pairs_.sector(one);
    // A sum of n flavours has 1/n of their weights, and must not be cut sooner for that.
    const double flavours = one == another ? pairs_.flavours_in_square(one) : 1;
    Matrix scaled(matrix.rows(), matrix.columns());
    blas::add_multiple(scaled.values(), flavours, matrix.values());
    if (&left == &right) {
      auto same = std::ranges::find_if(squared, [&](const auto& known) {
        return equal_but_for_rounding(known.first.values(), scaled.values());
      });
      if (same == squared.end())
        same = squared.emplace(same, scaled, factorizer->quadratic(scaled));
      add_factors(sum, 1 / flavours, same->second, left, left, sector);
    } else {
      add_factors(sum, 1 / flavours, factorizer->bilinear(scaled), left, right, sector);
    }
    draft_.charge(0, weight_bytes_ + bytes(sum));
  }
}

}  // namespace mellinfit::physics
