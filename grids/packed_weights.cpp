#include "grids/packed_weights.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "grids/bit_stream.h"
#include "grids/weight_steps.h"

namespace mellinfit {
namespace {

constexpr std::size_t kMostPackedNodes = 128;
constexpr std::size_t kMostWeightsInByte = 4;

bool has_few_nodes(const Subgrid& subgrid) {
  return !subgrid.x1.empty() && std::max(subgrid.x1.size(), subgrid.x2.size()) <= kMostPackedNodes;
}

std::size_t weights_in_term(const Subgrid& subgrid) {
  return subgrid.x1.size() * std::max<std::size_t>(subgrid.x2.size(), 1);
}

/// The order of the code for step k, from the sizes of the two before it and the two above it.
int order_at(const std::vector<double>& steps, std::size_t k, std::size_t columns) {
  const auto size = [&](std::size_t back) { return back <= k ? std::abs(steps[k - back]) : 0; };
  const auto sum = static_cast<std::int64_t>(size(1) + size(2) + size(columns) + size(2 * columns));
  return std::min<int>(static_cast<int>(std::bit_width(static_cast<std::uint64_t>(sum) / 4)),
                       kMostPackedDigits);
}

void write_steps(const WeightSteps& rounded, std::size_t columns, BitWriter& out) {
  int last = 0;
  for (const int power : rounded.powers) out.put_number(power - std::exchange(last, power));
  for (const WeightSteps::Term& term : rounded.terms) {
    out.put_number(term.like ? static_cast<std::int64_t>(*term.like) : -1);
    out.put_bits(std::bit_cast<std::uint64_t>(term.factor), 64);
    for (std::size_t k = 0; k < term.steps.size(); ++k) {
      out.put_number(std::llround(term.steps[k]), order_at(term.steps, k, columns));
    }
  }
}

std::optional<WeightSteps> read_steps(BitReader& in, const Subgrid& subgrid) {
  const std::size_t size = weights_in_term(subgrid);
  const std::size_t columns = size / subgrid.x1.size();
  WeightSteps rounded{std::vector<int>(size), std::vector<WeightSteps::Term>(subgrid.terms.size())};
  std::int64_t last = 0;
  for (int& power : rounded.powers) {
    last += in.number();
    if (std::abs(last) > kLargestStepPower) return std::nullopt;
    power = static_cast<int>(last);
  }
  for (std::size_t t = 0; t < rounded.terms.size(); ++t) {
    WeightSteps::Term& term = rounded.terms[t];
    const std::int64_t like = in.number();
    const std::uint64_t low_half = in.bits(32);
    term.factor = std::bit_cast<double>(low_half | in.bits(32) << 32);
    if (in.failed() || like < -1 || like >= static_cast<std::int64_t>(t)) return std::nullopt;
    if (like >= 0) term.like = like;
    term.steps.resize(term.like ? 0 : size);
    for (std::size_t k = 0; k < term.steps.size(); ++k) {
      term.steps[k] = static_cast<double>(in.number(order_at(term.steps, k, columns)));
    }
  }
  return rounded;
}

std::vector<Subgrid*> all_subgrids(GridFile& grid) {
  std::vector<Subgrid*> all;
  for (GridVariant& variant : grid.variants) {
    for (BinWeights& bin : variant.bins) {
      for (Subgrid& subgrid : bin.subgrids) all.push_back(&subgrid);
    }
  }
  return all;
}

}  // namespace

std::string pack_weights(GridFile& grid, double tolerance) {
  BitWriter out;
  std::size_t weights = 0;
  for (Subgrid* subgrid : all_subgrids(grid)) {
    const std::size_t size = weights_in_term(*subgrid);
    const bool suits = has_few_nodes(*subgrid) && !subgrid->terms.empty() &&
                       subgrid->terms.front().weights.size() == size;
    const auto rounded = suits ? round_weights(grid, *subgrid, tolerance) : std::nullopt;
    out.put_bits(rounded ? 1 : 0, 1);
    if (!rounded) continue;
    write_steps(*rounded, size / subgrid->x1.size(), out);
    weights += subgrid->terms.size() * size;
    for (GridTerm& term : subgrid->terms) term.weights.clear();
  }
  std::string packed = out.take();
  packed.resize(std::max(packed.size(), weights / kMostWeightsInByte + 1));
  return packed;
}

bool unpack_weights(std::string_view packed, GridFile& grid) {
  if (packed.empty()) return true;
  BitReader in(packed);
  std::size_t weights = 0;
  for (Subgrid* subgrid : all_subgrids(grid)) {
    if (in.bits(1) == 0) continue;
    if (!has_few_nodes(*subgrid) || subgrid->terms.empty()) return false;
    weights += subgrid->terms.size() * weights_in_term(*subgrid);
    if (weights > kMostWeightsInByte * packed.size()) return false;
    const std::optional<WeightSteps> rounded = read_steps(in, *subgrid);
    if (!rounded) return false;
    restore_weights(*rounded, *subgrid);
  }
  return !in.failed();
}

}  // namespace mellinfit
