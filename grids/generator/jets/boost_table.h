#pragma once

#include <vector>

#include "grids/generator/jets/boost_mesh.h"

namespace mellinfit {

/// The nodes of a mesh that an event touches. It has working memory, so each thread needs its own.
class Footprint {
 public:
  explicit Footprint(const BoostMesh& mesh) : mesh_(mesh) {}

  /// Calls visit(slice, row, column, factor, values): from that slice on, the event adds factor ·
  /// values to a sheet, starting at that row and column.
  template <typename Visit>
  void for_each_run(const Invariants& s, std::span<const SpinPair> weights, Visit visit) {
    marks_.clear();
    mesh_.observable().measure(s, mesh_.lowest(), marks_);
    double scale = 0;
    for (const Mark& mark : marks_) {
      if (mark.scale != scale) spread(mark, 1 / (s[0][2] * s[1][2]), weights);
      scale = mark.scale;
      const auto rows = mesh_.rapidity_stencil(mark.rapidity);
      for (const auto& [slice, size] : steps_) {
        for (std::size_t k = 0; k < rows.weights.size(); ++k) {
          visit(slice, rows.first + k, column_, size * mark.factor * rows.weights[k],
                std::span<const double>(values_));
        }
      }
    }
  }

 private:
  /// Sets what the marks of one scale share.
  void spread(const Mark& mark, double factor, std::span<const SpinPair> weights);

  const BoostMesh& mesh_;
  std::vector<Mark> marks_;
  std::vector<Slices::Step> steps_;
  std::size_t column_ = 0;
  std::vector<double> values_;
};

/// Events on a mesh. A slice's weights are the sum of its own sheet and those of all lower slices,
/// so an event that passes the cuts everywhere is stored once.
class BoostTable : public EventSink {
 public:
  explicit BoostTable(const BoostMesh& mesh);

  void add_event(const Invariants& s, std::size_t layer,
                 std::span<const SpinPair> weights) override;
  /// Adds a multiple of a table on the same mesh.
  void add(const BoostTable& other, double factor);

  /// One layer's cross sections of each bin, by channel and then in total, from each slice's
  /// response.
  std::vector<SpinPair> integrate(const std::vector<Matrix>& responses, std::size_t layer) const;

  /// For each slice, the unpolarized and the polarized subgrid. The orders are the layers.
  std::vector<std::array<Subgrid, 2>> project() const;

 private:
  Matrix& sheet(std::size_t layer, std::size_t slice);

  const BoostMesh& mesh_;
  Footprint footprint_;
  std::array<std::vector<Matrix>, kLayerCount> sheets_;  ///< Without rows until they are used.
};

/// The importance of an event and its counter-events for all bins together.
class BoostProbe : public EventSink {
 public:
  /// Each bin counts in units of its entry in `sizes`.
  BoostProbe(const BoostMesh& mesh, const std::vector<Matrix>& responses,
             const std::vector<SpinPair>& sizes);

  void add_event(const Invariants& s, std::size_t layer,
                 std::span<const SpinPair> weights) override;
  double square();

 private:
  Footprint footprint_;
  std::vector<Matrix> responses_;  ///< Of each slice and all higher ones.
  std::vector<SpinPair> sums_;
};

}  // namespace mellinfit
