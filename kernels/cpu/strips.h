#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "kernels/plan.h"

namespace mellinfit::cpu {

inline constexpr std::size_t kTallestPanel = 12;
inline constexpr std::size_t kRowsInCache = 16 * kTallestPanel;

/// Matrix rows whose sums stay in registers together.
struct Panel {
  std::size_t weights = 0;  ///< In Strips::weights, as [input][row].
  std::size_t height = 0;   ///< One, two or three thirds of the tallest; zeros pad it.
  std::size_t zeros = 0;    ///< Leading columns in which every row is zero.
  std::array<plan::Index, kTallestPanel> outputs{};   ///< Among the strip's rows.
  std::array<double, kTallestPanel> point_weights{};  ///< 1 unless the row is a plain point.
};

/// The rows of one block that a strip reads.
struct Contraction {
  plan::Range inputs;
  std::vector<Panel> panels;
};

/// A panel of quadratics that a strip reads.
struct Quadratics {
  plan::QuadraticPanel panel;     ///< With its staircases in Strips::staircases.
  plan::Index first_in_plan = 0;  ///< Of those staircases.
  std::array<plan::Index, plan::kQuadraticsInPanel> outputs{};  ///< These two as in Panel.
  std::array<double, plan::kQuadraticsInPanel> point_weights{};
};

/// Consecutive points that share no correlation, quadratics or evolved moment with any others. They
/// go from the moments to their results, Jacobians too, before the next strip begins, so the cache
/// that a tile needs does not grow with the points.
///
/// A strip has rows of its own. A plain point, whose prediction is one row plus a constant, has
/// that row at its own place in the strip; the rows of the other points come after those places.
struct Strip {
  struct DatasetPart {
    plan::Index dataset = 0;
    plan::Range points;
  };

  plan::Range points;
  std::size_t rows = 0;  ///< The last takes the padding of the panels.
  std::vector<Contraction> contractions;
  std::vector<Quadratics> quadratics;
  std::vector<plan::Index> composite_points;  ///< Those that are not plain.
  std::vector<plan::Index> groups;
  std::vector<DatasetPart> datasets;

  /// Whether a correlation makes it too long for its weights to stay in cache. Then it has many
  /// short contractions, and all columns of its Jacobian go through each in turn.
  bool is_long() const {
    return composite_points.empty() && points.end - points.begin > 2 * kRowsInCache;
  }

  /// Between the columns of its Jacobian; see differentiate_strip.
  std::size_t column_stride() const {
    return quadratics.empty() && !is_long() ? points.end - points.begin : rows;
  }
};

struct Strips {
  Strips(const Plan& plan, std::size_t panel_rows);

  std::vector<Strip> strips;
  std::vector<Contraction> coordinates;  ///< Of the quadratics. Their outputs are shared rows.
  std::vector<double> weights;

  /// The plan's, reading row `first_row` + i for row i of their strip.
  std::vector<plan::Point> points;
  std::vector<plan::Quantity> denominators;
  std::vector<plan::Product> products;
  /// With their coordinates among the shared rows, and their slopes among those of their strip.
  std::vector<plan::Staircase> staircases;

  /// All strips share the first rows: the moments, and then the coordinates.
  plan::Index shared_rows = 0;
  /// Before it come those, and room for the evolved moments of any one block.
  plan::Index first_row = 0;
  std::size_t most_rows = 0;
  std::size_t most_points = 0;
  std::size_t most_slopes = 0;
  std::size_t quadratic_weights = 0;  ///< They stay in the plan.

  std::size_t bytes() const;
};

}  // namespace mellinfit::cpu
