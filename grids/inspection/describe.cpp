#include "grids/inspection/describe.h"

#include <fmt/format.h>

#include <cmath>

namespace mellinfit {
namespace {

std::string describe(const GridSlot& slot) {
  if (slot.kind == SlotKind::kFragmentation) {
    return "fragmentation into " + (slot.hadron.empty() ? "any hadron" : slot.hadron);
  }
  return slot.kind == SlotKind::kPolarized ? "polarized PDF" : "unpolarized PDF";
}

std::string describe(const GridOrder& order) {
  std::string text = fmt::format("{}LO as^{}", std::string(order.loops, 'N'), order.alphas_power);
  if (order.log_r_power > 0) text += fmt::format(" ln(xiR^2)^{}", order.log_r_power);
  if (order.log_f_power > 0) text += fmt::format(" ln(xiF^2)^{}", order.log_f_power);
  if (order.log_frag_power > 0) text += fmt::format(" ln(xiFrag^2)^{}", order.log_frag_power);
  return text;
}

template <typename Item>
std::string describe_each(const std::vector<Item>& items, std::string_view separator) {
  std::string text;
  for (const Item& item : items) {
    text += fmt::format("{}{}", text.empty() ? "" : separator, describe(item));
  }
  return text;
}

std::string describe_limits(const GridFile& grid, const GridBin& bin) {
  std::string text;
  for (std::size_t d = 0; d < grid.dimensions.size(); ++d) {
    text += fmt::format("{}{} {:g}", d == 0 ? "" : ", ", grid.dimensions[d], bin.low[d]);
    if (bin.high[d] != bin.low[d]) text += fmt::format(" to {:g}", bin.high[d]);
  }
  return text;
}

std::string describe_variant(const GridFile& grid, const GridVariant& variant) {
  std::string text = fmt::format("\n{}: {}\n", spin_name(variant.polarized_slots()),
                                 describe_each(variant.slots, " x "));
  for (std::size_t b = 0; b < grid.bins.size(); ++b) {
    const BinWeights& bin = variant.bins[b];
    text += fmt::format("  bin {}: {}; subgrids {}", b, describe_limits(grid, grid.bins[b]),
                        bin.subgrids.size() + bin.hadron_subgrids.size());
    if (bin.events > 0) text += fmt::format("; events {}", bin.events);
    if (!bin.estimates.empty()) {
      const auto [value, error] = bin.estimates.back();
      text += fmt::format("; reference cross section {:.6g}", value);
      if (error > 0)
        text += fmt::format(" +- {:.2g} ({:.3f}%)", error, 100 * error / std::abs(value));
    }
    text += '\n';
  }
  return text;
}

}  // namespace

std::string spin_name(int polarized_slots) {
  if (polarized_slots == 0) return "unpolarized";
  return polarized_slots == 1 ? "single-spin" : "double-spin";
}

std::string describe_grid(const GridFile& grid) {
  std::string text;
  for (const auto& [key, value] : grid.metadata) text += fmt::format("{}: {}\n", key, value);
  if (!grid.seeds.empty()) text += fmt::format("seeds: {}\n", fmt::join(grid.seeds, ", "));
  text += fmt::format("orders: {}\nchannels: {}\nscales can vary: {}\n",
                      describe_each(grid.orders, ", "), fmt::join(grid.channels, ", "),
                      grid.scales_can_vary ? "yes" : "no");
  for (const GridVariant& variant : grid.variants) text += describe_variant(grid, variant);
  return text;
}

std::string estimates_table(const GridFile& grid) {
  std::string text = "bin,spin,channel,value,error\n";
  for (const GridVariant& variant : grid.variants) {
    for (std::size_t b = 0; b < grid.bins.size(); ++b) {
      const auto& estimates = variant.bins[b].estimates;
      for (std::size_t c = 0; c < estimates.size(); ++c) {
        text += fmt::format("{},{},{},{:.10g},{:.4g}\n", b, spin_name(variant.polarized_slots()),
                            c < grid.channels.size() ? grid.channels[c] : "total",
                            estimates[c].value, estimates[c].error);
      }
    }
  }
  return text;
}

}  // namespace mellinfit
