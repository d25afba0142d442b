#include "grids/validate.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <span>

#include "mellinfit/error.h"

namespace mellinfit {
namespace {

constexpr std::size_t kMaxNodes = 1000;
constexpr std::size_t kMaxHadronNodes = 200;
constexpr double kMinHadronNode = 1e-12;
constexpr int kMaxPower = 16;

bool all_finite(std::span<const double> values) {
  return std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
}

class Validator {
 public:
  Validator(const GridFile& grid, const std::string& file) : grid_(grid), file_(file) {}

  void check() const {
    check_bins();
    check_orders();
    check_channels();
    require(!grid_.variants.empty(), "it has no spin variant");
    std::set<int> spins;
    for (const GridVariant& variant : grid_.variants) {
      require(spins.insert(variant.polarized_slots()).second, "two variants have the same spins");
      check_variant(variant);
    }
  }

 private:
  void require(bool holds, std::string_view fault) const {
    if (holds) return;
    throw InputError({file_}, fmt::format("the grid is inconsistent: {}", fault),
                     "correct the program that wrote it, and make it again");
  }

  bool has_three_slots() const {
    return !grid_.variants.empty() && grid_.variants.front().slots.size() == 3;
  }

  void check_bins() const {
    const std::size_t dimensions = grid_.dimensions.size();
    require(dimensions > 0 && !grid_.bins.empty(), "it has no bins");
    for (const GridBin& bin : grid_.bins) {
      require(bin.low.size() == dimensions && bin.high.size() == dimensions,
              "a bin lacks limits for a dimension");
      require(all_finite(bin.low) && all_finite(bin.high), "a bin's limit is not finite");
    }
  }

  void check_orders() const {
    require(!grid_.orders.empty(), "it has no orders");
    for (const GridOrder& order : grid_.orders) {
      for (const int power : {order.loops, order.alphas_power, order.log_r_power, order.log_f_power,
                              order.log_frag_power}) {
        require(power >= 0 && power <= kMaxPower, "an order has a power outside 0 to 16");
      }
      require(order.log_frag_power == 0 || has_three_slots(),
              "an order has the fragmentation scale, but there are not three convolutions");
    }
  }

  void check_channels() const {
    const std::set<std::string> names(grid_.channels.begin(), grid_.channels.end());
    require(!names.empty() && !names.contains(""), "it lacks a channel's name");
    require(names.size() == grid_.channels.size(), "two channels have the same name");
    for (const Luminosity& luminosity : grid_.luminosities) {
      require(luminosity.channel < grid_.channels.size(), "a luminosity is in no channel");
      for (const PartonProduct& product : luminosity.products) {
        require(
            all_finite(product.first) && all_finite(product.second) && all_finite(product.third),
            "a parton's factor is not finite");
      }
    }
  }

  void check_variant(const GridVariant& variant) const {
    const std::size_t slots = variant.slots.size();
    require(has_three_slots() ? slots == 3 : slots == 1 || slots == 2,
            "every variant needs one or two convolutions, or every variant three");
    for (std::size_t i = 0; has_three_slots() && i < slots; ++i) {
      require((variant.slots[i].kind == SlotKind::kFragmentation) == (i == 2),
              "of three convolutions, the third and no other must be fragmentation");
    }
    require(has_three_slots() || variant.tables.empty(), "shared tables need three convolutions");
    for (const auto& table : variant.tables) require(all_finite(table), "a weight is not finite");
    for (const GridSlot& slot : variant.slots) {
      require(slot.kind <= SlotKind::kFragmentation, "a convolution is of an unknown kind");
      require(slot.kind == SlotKind::kFragmentation ? slots == 3 || !slot.hadron.empty()
                                                    : slot.hadron == "p",
              "densities must be the proton's (p), and fragmentation must name its hadron");
    }
    require(variant.bins.size() == grid_.bins.size(), "a variant has another number of bins");
    for (const BinWeights& bin : variant.bins) {
      require(bin.estimates.empty() || bin.estimates.size() == grid_.channels.size() + 1,
              "the Monte Carlo errors do not match the channels");
      for (const Estimate& estimate : bin.estimates) {
        require(
            std::isfinite(estimate.value) && std::isfinite(estimate.error) && estimate.error >= 0,
            "a Monte Carlo error is negative or not finite");
      }
      require(slots == 3 ? bin.subgrids.empty() : bin.hadron_subgrids.empty(),
              "a subgrid has another number of convolutions than its variant");
      for (const Subgrid& subgrid : bin.subgrids) check_subgrid(subgrid, slots);
      for (const HadronSubgrid& subgrid : bin.hadron_subgrids) check_subgrid(subgrid, variant);
    }
  }

  void check_scales(double mu_r2, double mu_f2) const {
    for (const double mu2 : {mu_r2, mu_f2}) {
      require(std::isfinite(mu2) && mu2 > 0, "a scale is not a positive number");
    }
  }

  void check_subgrid(const HadronSubgrid& subgrid, const GridVariant& variant) const {
    check_scales(subgrid.mu_r2, subgrid.mu_f2);
    for (const auto* nodes : {&subgrid.xz1, &subgrid.xz2, &subgrid.z}) {
      require(!nodes->empty() && nodes->size() <= kMaxHadronNodes && all_finite(*nodes) &&
                  nodes->front() >= kMinHadronNode && std::ranges::is_sorted(*nodes),
              "three convolutions need 1 to 200 nodes each, ascending from 1e-12");
    }
    require(subgrid.z.back() < 1, "z nodes must be below 1");
    const auto has_size = [&](std::size_t table, std::size_t size) {
      return table < variant.tables.size() && variant.tables[table].size() == size;
    };
    for (const HadronTerm& term : subgrid.terms) {
      require(term.order < grid_.orders.size(), "weights belong to no order");
      require(term.luminosity < grid_.luminosities.size(), "weights belong to no luminosity");
      require(has_size(term.weights, subgrid.xz1.size() * subgrid.xz2.size()) &&
                  has_size(term.z_weights, subgrid.z.size()),
              "a term names no table that matches its nodes");
    }
  }

  void check_nodes(const std::vector<double>& nodes) const {
    require(!nodes.empty() && nodes.size() <= kMaxNodes, "a subgrid needs 1 to 1000 nodes in x");
    double previous = 0;
    for (const double x : nodes) {
      require(x > previous && x < 1, "x nodes must ascend between 0 and 1");
      previous = x;
    }
  }

  void check_subgrid(const Subgrid& subgrid, std::size_t slots) const {
    check_scales(subgrid.mu_r2, subgrid.mu_f2);
    check_nodes(subgrid.x1);
    if (slots == 2) check_nodes(subgrid.x2);
    require(slots == 2 || subgrid.x2.empty(), "one convolution has two sets of x nodes");
    const std::size_t size = subgrid.x1.size() * std::max<std::size_t>(subgrid.x2.size(), 1);
    for (const GridTerm& term : subgrid.terms) {
      require(term.order < grid_.orders.size(), "weights belong to no order");
      require(term.luminosity < grid_.luminosities.size(), "weights belong to no luminosity");
      require(term.weights.size() == size, "weights do not match their x nodes");
      require(all_finite(term.weights), "a weight is not finite");
    }
  }

  const GridFile& grid_;
  const std::string& file_;
};

}  // namespace

void validate_grid(const GridFile& grid, const std::string& file) { Validator(grid, file).check(); }

}  // namespace mellinfit
