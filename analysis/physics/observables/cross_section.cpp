#include "analysis/physics/observables/cross_section.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "analysis/physics/forms.h"
#include "analysis/physics/point_error.h"
#include "base/matrix.h"
#include "base/text.h"
#include "mellinfit/grid.h"
#include "qcd/evolution/coupling.h"

namespace mellinfit::physics {
namespace {

const GridFile& grid_of(const Point& point, const Card& card) {
  const GridFile& grid = *card.grids.at(point.grid);
  if (point.bin < 0 || static_cast<std::size_t>(point.bin) >= grid.bins.size()) {
    throw PointError(fmt::format("{} has no bin {}", point.grid.path, point.bin),
                     fmt::format("it has {}, counted from 0", grid.bins.size()));
  }
  if (!grid.scales_can_vary && (card.mu_r_factor != 1 || card.mu_f_factor != 1)) {
    throw PointError(point.grid.path + " has no scale logarithms",
                     "leave out `theory.scales`, or use a grid that has them");
  }
  return grid;
}

const GridVariant& variant_of(Spins spins, const GridFile& grid, const Point& point) {
  if (spins == Spins::kMostInGrid) {
    const bool only_single = grid.find_variant(2) == nullptr && grid.find_variant(1) != nullptr;
    spins = only_single ? Spins::kSingle : Spins::kDouble;
  }
  const int polarized_slots = static_cast<int>(spins);
  if (const GridVariant* variant = grid.find_variant(polarized_slots)) return *variant;
  constexpr std::array kNames = {"unpolarized", "single-spin", "double-spin"};
  throw PointError(fmt::format("{} holds no {} cross section, which {} needs", point.grid.path,
                               kNames.at(polarized_slots), observable_name(point.observable)),
                   "use a grid that has one");
}

std::optional<std::size_t> channel_of(const GridFile& grid, const Point& point) {
  if (point.channel.empty()) return std::nullopt;
  const auto found = std::ranges::find(grid.channels, point.channel);
  if (found != grid.channels.end()) return found - grid.channels.begin();
  if (point.channel == "total" || point.channel == "all") return std::nullopt;
  throw PointError(
      fmt::format("{} has no channel {}", point.grid.path, quote(point.channel)),
      fmt::format("use one of {}, or none for their sum", fmt::join(grid.channels, ", ")));
}

DistributionKind kind_of(const GridSlot& slot) {
  if (slot.kind == SlotKind::kFragmentation) return DistributionKind::kFragmentation;
  return slot.kind == SlotKind::kPolarized ? DistributionKind::kPolarized
                                           : DistributionKind::kUnpolarized;
}

Particle particle_of(const GridSlot& slot, Distributions& distributions) {
  if (slot.kind == SlotKind::kFragmentation) return distributions.hadron(to_lower(slot.hadron));
  if (slot.hadron == "p") return distributions.target(kind_of(slot));
  throw PointError("the grid needs the densities of " + quote(slot.hadron),
                   "write its luminosities in terms of the proton's");
}

/// For each slot, the indices of the x nodes that carry any weight.
std::array<std::vector<std::size_t>, 2> occupied_nodes(const Subgrid& subgrid) {
  const std::size_t columns = std::max<std::size_t>(subgrid.x2.size(), 1);
  std::array used = {std::vector<char>(subgrid.x1.size()), std::vector<char>(columns)};
  for (const GridTerm& term : subgrid.terms) {
    for (std::size_t i = 0; i < subgrid.x1.size(); ++i) {
      for (std::size_t j = 0; j < columns; ++j) {
        if (term.weights[i * columns + j] != 0) used[0][i] = used[1][j] = 1;
      }
    }
  }
  std::array<std::vector<std::size_t>, 2> nodes;
  for (int slot = 0; slot < 2; ++slot) {
    for (std::size_t i = 0; i < used[slot].size(); ++i) {
      if (used[slot][i] != 0) nodes[slot].push_back(i);
    }
  }
  return nodes;
}

/// One convolution of a subgrid. With no particle it is the constant 1, on a single node.
class Slot {
 public:
  Slot(std::optional<Particle> particle, const std::vector<double>& all_x,
       const std::vector<std::size_t>& nodes, double q2)
      : particle_(std::move(particle)), q2_(q2) {
    for (const std::size_t i : nodes) x_.push_back(particle_ ? all_x[i] : 0);
  }

  /// x f at each node.
  const std::vector<LinearForm>& values(const PartonValues& partons) {
    const auto [entry, is_new] = values_.try_emplace(partons);
    for (std::size_t i = 0; is_new && i < x_.size(); ++i) {
      entry->second.push_back(
          particle_ ? particle_->distribution.shared({x_[i]}, q2_, {particle_->partons({partons})})
                    : LinearForm{1});
    }
    return entry->second;
  }

  /// The fall of a typical density. Weights have low rank once they are scaled by it.
  double typical_size(std::size_t node) const { return std::pow(1.01 - x_[node], 2); }

 private:
  std::optional<Particle> particle_;
  double q2_;
  std::vector<double> x_;
  std::map<PartonValues, std::vector<LinearForm>> values_;
};

LinearForm combine(std::span<const double> factors, const std::vector<LinearForm>& forms) {
  LinearForm sum;
  for (std::size_t i = 0; i < forms.size(); ++i) add_scaled(sum, factors[i], forms[i]);
  return sum;
}

/// weights ≈ Σ_r left[r] ⊗ right[r]
struct Factors {
  std::vector<std::vector<double>> left;
  std::vector<std::vector<double>> right;
};

Factors factorize(Matrix weights, const Slot& first, const Slot& second, double cutoff) {
  const std::size_t rows = weights.rows();
  const std::size_t columns = weights.columns();
  for (std::size_t i = 0; i < rows; ++i) {
    for (std::size_t j = 0; j < columns; ++j) {
      weights(i, j) *= first.typical_size(i) * second.typical_size(j);
    }
  }
  const Svd parts = svd(std::move(weights));
  Factors factors;
  for (std::size_t r = 0; r < parts.values.size() && parts.values[r] > cutoff * parts.values[0];
       ++r) {
    std::vector<double>& left = factors.left.emplace_back(rows);
    std::vector<double>& right = factors.right.emplace_back(columns);
    for (std::size_t i = 0; i < rows; ++i) {
      left[i] = parts.values[r] * parts.u(i, r) / first.typical_size(i);
    }
    for (std::size_t j = 0; j < columns; ++j) right[j] = parts.vt(r, j) / second.typical_size(j);
  }
  return factors;
}

/// Σ_ij fixed[i] · weights[i][j] · other[j]
LinearForm contract_fixed(const std::vector<LinearForm>& fixed, const Matrix& weights,
                          const std::vector<LinearForm>& other) {
  std::vector<double> factors(weights.columns());
  for (std::size_t i = 0; i < weights.rows(); ++i) {
    for (std::size_t j = 0; j < factors.size(); ++j)
      factors[j] += fixed[i].constant * weights(i, j);
  }
  return combine(factors, other);
}

/// The weights of each product of two parton combinations.
using PairWeights = std::map<std::pair<PartonValues, PartonValues>, Matrix>;

/// Scales a combination so that its first parton counts once, and returns the factor taken out.
double normalize(PartonValues& partons) {
  const auto* first = std::ranges::find_if(partons, [](double value) { return value != 0; });
  const double factor = first == partons.end() ? 1 : *first;
  for (double& value : partons) value /= factor;
  return factor;
}

/// Each pair costs a plan many rows, and most occur in several luminosities, with other charges or,
/// if the two convolutions are alike, in the other order.
void gather_pairs(const Luminosity& luminosity, const Matrix& weights, bool two_slots,
                  bool slots_alike, PairWeights& pairs) {
  const Matrix transposed = slots_alike ? transpose(weights) : Matrix();
  for (PartonProduct product : luminosity.products) {
    const double factor = normalize(product.first) * (two_slots ? normalize(product.second) : 1);
    const bool swapped = slots_alike && product.second < product.first;
    if (swapped) std::swap(product.first, product.second);
    const std::span<const double> added = (swapped ? transposed : weights).values();
    const std::span<double> sum =
        pairs.try_emplace({product.first, product.second}, weights.rows(), weights.columns())
            .first->second.values();
    for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += factor * added[i];
  }
}

void add_pairs(Quantity& sum, const PairWeights& pairs, Slot& first, Slot& second,
               ModelDraft& draft) {
  for (const auto& [partons, weights] : pairs) {
    const std::vector<LinearForm>& left = first.values(partons.first);
    const std::vector<LinearForm>& right = second.values(partons.second);
    if (is_constant(left.front())) {
      add_scaled(sum.linear, 1, contract_fixed(left, weights, right));
    } else if (is_constant(right.front())) {
      add_scaled(sum.linear, 1, contract_fixed(right, transpose(weights), left));
    } else {
      const Factors factors =
          factorize(weights, first, second, draft.card.numerics.tolerance / 100);
      for (std::size_t r = 0; r < factors.left.size(); ++r) {
        add_product(sum, combine(factors.left[r], left), combine(factors.right[r], right));
      }
    }
    draft.charge(0, bytes(sum));
  }
}

/// By luminosity: the sum over orders, with α_s and the scale logarithms, on the occupied nodes.
std::map<std::size_t, Matrix> sum_orders(const GridFile& grid, const Subgrid& subgrid,
                                         const std::array<std::vector<std::size_t>, 2>& nodes,
                                         std::optional<std::size_t> channel, const Card& card) {
  const double r2 = card.mu_r_factor * card.mu_r_factor;
  const double f2 = card.mu_f_factor * card.mu_f_factor;
  const double alphas = Coupling(card.theory).alphas(r2 * subgrid.mu_r2);
  const std::size_t columns = std::max<std::size_t>(subgrid.x2.size(), 1);
  std::map<std::size_t, Matrix> sums;
  for (const GridTerm& term : subgrid.terms) {
    const GridOrder& order = grid.orders[term.order];
    const double factor = std::pow(alphas, order.alphas_power) *
                          std::pow(std::log(r2), order.log_r_power) *
                          std::pow(std::log(f2), order.log_f_power);
    if (factor == 0 || (card.theory.order == Order::kLO && order.loops > 0) ||
        (channel && grid.luminosities[term.luminosity].channel != *channel)) {
      continue;
    }
    Matrix& sum = sums.try_emplace(term.luminosity, nodes[0].size(), nodes[1].size()).first->second;
    for (std::size_t i = 0; i < sum.rows(); ++i) {
      for (std::size_t j = 0; j < sum.columns(); ++j) {
        sum(i, j) += factor * term.weights[nodes[0][i] * columns + nodes[1][j]];
      }
    }
  }
  return sums;
}

}  // namespace

void announce_cross_section(Spins spins, const Point& point, const Card& card,
                            Distributions& distributions) {
  const GridVariant& variant = variant_of(spins, grid_of(point, card), point);
  for (const Subgrid& subgrid : variant.bins[point.bin].subgrids) {
    const auto nodes = occupied_nodes(subgrid);
    for (std::size_t slot = 0; slot < variant.slots.size(); ++slot) {
      Demand& demand = distributions.demand(kind_of(variant.slots[slot]));
      for (const std::size_t i : nodes[slot])
        demand.add({(slot == 0 ? subgrid.x1 : subgrid.x2)[i]});
    }
  }
}

Quantity cross_section(Spins spins, const Point& point, Distributions& distributions,
                       ModelDraft& draft) {
  const Card& card = draft.card;
  const GridFile& grid = grid_of(point, card);
  const GridVariant& variant = variant_of(spins, grid, point);
  const std::optional<std::size_t> channel = channel_of(grid, point);
  if (card.theory.order != Order::kLO &&
      std::ranges::all_of(grid.orders, [](const GridOrder& order) { return order.loops == 0; })) {
    draft.note(point.grid.path + " holds only LO terms, although the card's theory is NLO");
  }
  const Particle beam = particle_of(variant.slots[0], distributions);
  std::optional<Particle> other;
  if (variant.slots.size() > 1) other.emplace(particle_of(variant.slots[1], distributions));

  Quantity sum;
  for (const Subgrid& subgrid : variant.bins[point.bin].subgrids) {
    const auto nodes = occupied_nodes(subgrid);
    if (nodes[0].empty()) continue;
    const double q2 = card.mu_f_factor * card.mu_f_factor * subgrid.mu_f2;
    Slot first(beam, subgrid.x1, nodes[0], q2);
    Slot second(other, subgrid.x2, nodes[1], q2);
    const bool slots_alike = other && variant.slots[0] == variant.slots[1] &&
                             subgrid.x1 == subgrid.x2 && nodes[0] == nodes[1];
    PairWeights pairs;
    for (const auto& [luminosity, weights] : sum_orders(grid, subgrid, nodes, channel, card)) {
      gather_pairs(grid.luminosities[luminosity], weights, other.has_value(), slots_alike, pairs);
      draft.charge(0, pairs.size() * weights.values().size_bytes());
    }
    add_pairs(sum, pairs, first, second, draft);
  }
  return sum;
}

}  // namespace mellinfit::physics
