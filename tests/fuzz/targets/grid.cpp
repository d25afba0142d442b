#include "mellinfit/grid.h"

#include <cstring>

#include "base/sha256.h"
#include "grids/packed_grid.h"
#include "tests/fuzz/targets/targets.h"

namespace mellinfit::fuzz {
namespace {

constexpr std::size_t kLengthOffset = 12;
constexpr std::size_t kChecksumOffset = 20;
constexpr std::size_t kHeaderBytes = 84;

/// Corrects the length and checksum, which no mutation would otherwise get past.
std::string resealed(std::string bytes) {
  if (bytes.size() < kHeaderBytes || bytes[kChecksumOffset] == '!') return bytes;
  const std::uint64_t length = bytes.size() - kHeaderBytes;
  std::memcpy(bytes.data() + kLengthOffset, &length, sizeof length);
  return bytes.replace(kChecksumOffset, kHeaderBytes - kChecksumOffset,
                       sha256(std::string_view(bytes).substr(kHeaderBytes)));
}

void run_grid(std::string_view input) {
  const GridFile grid = read_grid({"grid", resealed(std::string(input))});
  require(read_grid({"copy", serialize_grid(grid)}) == grid, "a grid survives being saved");
  Convolution with;
  with.xf = [](const GridSlot&, double x, double) { return PartonValues{0, 0, 0, 0, 0, 0, 1 - x}; };
  with.alphas = [](double) { return 0.2; };
  for (const GridVariant& variant : grid.variants) {
    for (std::size_t bin = 0; bin < grid.bins.size(); ++bin) {
      require(convolve(grid, variant, bin, with).size() == grid.channels.size(),
              "a cross section for each channel");
    }
  }
}

GridFile seed(std::size_t slots) {
  GridFile grid;
  grid.metadata = {{"unit", "pb"}};
  grid.seeds = {1};
  grid.dimensions = {"pt"};
  grid.bins = {{{10}, {15}}};
  grid.orders = {{0, 1, 0, 0}, {1, 2, 1, 0}};
  grid.channels = {"qg"};
  PartonProduct product;
  product.first[6] = product.second[6] = 1;
  grid.luminosities = {{0, {product}}};
  const std::vector<double> x = {0.1, 0.5};
  const Subgrid subgrid{100,
                        100,
                        x,
                        slots == 2 ? x : std::vector<double>(),
                        {{1, 0, std::vector<double>(2 * slots, 0.5)}}};
  grid.variants = {{std::vector<GridSlot>(slots), {{{subgrid}, {{1, 0.1}, {1, 0.1}}, 10}}}};
  return grid;
}

GridFile hadron_seed() {
  GridFile grid = seed(2);
  grid.luminosities[0].products[0].third[6] = 1;
  GridVariant& variant = grid.variants[0];
  variant.slots.push_back({SlotKind::kFragmentation, ""});
  variant.tables = {{0.5, 0.5, 0.5, 0.5}, {0.25, 0.75}};
  variant.bins[0].subgrids.clear();
  variant.bins[0].hadron_subgrids = {
      {100, 100, {0.1, 0.5}, {0.1, 0.5}, {0.3, 0.8}, {{1, 0, 0, 1}}}};
  return grid;
}

}  // namespace

Target grid_target() {
  return {run_grid,
          {serialize_grid(seed(1)), serialize_grid(seed(2)), serialize_packed_grid(seed(1), 1e-6),
           serialize_packed_grid(seed(2), 1e-6), serialize_grid(hadron_seed())}};
}

}  // namespace mellinfit::fuzz
