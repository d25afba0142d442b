#include "grids/generator/jets/boost_table.h"

#include "grids/generator/integration/monte_carlo.h"

namespace mellinfit {
namespace {

/// Either may be without rows, which stands for zero.
void add_sheet(Matrix& sum, double factor, const Matrix& term) {
  if (term.rows() == 0) return;
  if (sum.rows() == 0) sum = Matrix(term.rows(), term.columns());
  blas::add_multiple(sum.values(), factor, term.values());
}

}  // namespace

void Footprint::spread(const Mark& mark, double factor, std::span<const SpinPair> weights) {
  mesh_.slices().steps_above(mark.threshold, steps_);
  const auto depths = mesh_.depth_stencil(mark.scale);
  // Many dijets have all of the energy, and so lie on one node.
  const bool on_top = mark.scale == mesh_.observable().top_scale();
  const auto shares = on_top ? std::span(depths.weights).subspan(FineAxis::kNodesBelow, 1)
                             : std::span<const double>(depths.weights);
  column_ = (on_top ? FineAxis::kNodesBelow : depths.first) * mesh_.components();
  values_.resize(shares.size() * mesh_.components());
  factor *= mark.scale * mark.scale;
  double* entry = values_.data();
  for (const double share : shares) {
    for (const SpinPair weight : weights) {
      *entry++ = factor * share * weight.unpolarized;
      *entry++ = factor * share * weight.polarized;
    }
  }
}

BoostTable::BoostTable(const BoostMesh& mesh) : mesh_(mesh), footprint_(mesh) {
  for (auto& layer : sheets_) layer.resize(mesh.slices().size());
}

Matrix& BoostTable::sheet(std::size_t layer, std::size_t slice) {
  Matrix& sheet = sheets_[layer][slice];
  if (sheet.rows() == 0) sheet = mesh_.empty_sheet();
  return sheet;
}

void BoostTable::add_event(const Invariants& s, std::size_t layer,
                           std::span<const SpinPair> weights) {
  footprint_.for_each_run(s, weights,
                          [&](std::size_t slice, std::size_t row, std::size_t column, double factor,
                              std::span<const double> values) {
                            blas::add_multiple(
                                sheet(layer, slice).row(row).subspan(column, values.size()), factor,
                                values);
                          });
}

void BoostTable::add(const BoostTable& other, double factor) {
  for (std::size_t layer = 0; layer < kLayerCount; ++layer) {
    for (std::size_t slice = 0; slice < sheets_[layer].size(); ++slice) {
      add_sheet(sheets_[layer][slice], factor, other.sheets_[layer][slice]);
    }
  }
}

std::vector<SpinPair> BoostTable::integrate(const std::vector<Matrix>& responses,
                                            std::size_t layer) const {
  const ProcessFlavours& flavours = mesh_.flavours();
  const Slices& slices = mesh_.slices();
  const std::size_t entries = flavours.channels.size() + 1;
  std::vector<SpinPair> sums(slices.bins().size() * entries);
  Matrix weights;
  for (std::size_t i = 0; i < slices.size(); ++i) {
    add_sheet(weights, 1, sheets_[layer][i]);
    const auto values = by_channel(
        flavours,
        dot_by_luminosity(weights.values(), responses[i].values(), flavours.luminosities.size()));
    for (std::size_t c = 0; c < entries; ++c) sums[slices[i].bin * entries + c] += values[c];
  }
  return sums;
}

std::vector<std::array<Subgrid, 2>> BoostTable::project() const {
  std::vector<std::array<Subgrid, 2>> subgrids;
  subgrids.reserve(mesh_.slices().size());
  std::vector<Matrix> boosted(kLayerCount);
  for (std::size_t slice = 0; slice < mesh_.slices().size(); ++slice) {
    for (std::size_t layer = 0; layer < kLayerCount; ++layer) {
      const Matrix& step = sheets_[layer][slice];
      if (step.rows() > 0) add_sheet(boosted[layer], 1, mesh_.boosted(step));
    }
    subgrids.push_back(mesh_.project(slice, boosted));
  }
  return subgrids;
}

BoostProbe::BoostProbe(const BoostMesh& mesh, const std::vector<Matrix>& responses,
                       const std::vector<SpinPair>& sizes)
    : footprint_(mesh), responses_(responses.size()), sums_(mesh.flavours().luminosities.size()) {
  Matrix sum = mesh.empty_sheet();
  for (std::size_t slice = responses.size(); slice-- > 0;) {
    const SpinPair size = sizes[mesh.slices()[slice].bin];
    const auto values = responses[slice].values();
    for (std::size_t i = 0; size.unpolarized > 0 && i < values.size(); ++i) {
      sum.values()[i] += values[i] / (i % 2 == 0 ? size.unpolarized : size.polarized);
    }
    responses_[slice] = sum;
  }
}

void BoostProbe::add_event(const Invariants& s, std::size_t /*layer*/,
                           std::span<const SpinPair> weights) {
  footprint_.for_each_run(s, weights,
                          [&](std::size_t slice, std::size_t row, std::size_t column, double factor,
                              std::span<const double> values) {
                            const double* response = &responses_[slice](row, column);
                            for (std::size_t i = 0; i < values.size();) {
                              for (SpinPair& sum : sums_) {
                                sum += factor * SpinPair{values[i] * response[i],
                                                         values[i + 1] * response[i + 1]};
                                i += 2;
                              }
                            }
                          });
}

double BoostProbe::square() { return take_square(sums_, {1, 1}); }

}  // namespace mellinfit
