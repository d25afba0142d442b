#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

#include "kernels/instruction.h"
#include "mellinfit/set_status.h"

namespace mellinfit {

/// A plan is an analysis as flat arrays, with no physics left in it. The stages, in order:
///
///   formulas ─► moments ─► evolution ─► blocks ─► quadratics ─► points ─► groups ─► sums
///
/// From the moments to the quadratics they fill one array of real "rows": the real and imaginary
/// part of each node's moment, then those of each evolved moment, then the results of the blocks
/// and of the quadratics.
namespace plan {

using Index = std::uint32_t;
inline constexpr Index kNone = std::numeric_limits<Index>::max();

struct Range {
  Index begin = 0;
  Index end = 0;
};

/// A set fails unless this formula is finite and within the limits.
struct Check {
  Index formula = 0;
  SetStatus status_below = SetStatus::kExponentOutOfRange;
  double min = -std::numeric_limits<double>::max();
  double max = std::numeric_limits<double>::max();
};

/// A Mellin moment N. `polynomial` names complex coefficients in `numbers`, highest power first, of
/// Γ(N + 1/2) / Γ(N + f) in t = 2f - 1, for 0 ≤ f ≤ 1.
struct Node {
  double re = 0;
  double im = 0;
  Range polynomial;
  Index channel = 0;
};

/// Σ_i c_i Γ(N + upper + i) / Γ(N + lower + i): Beta functions that differ by whole powers of x.
struct Shape {
  Index upper = 0;  ///< Formula for a - 1.
  Index lower = 0;  ///< Formula for a + b.
  Range terms;      ///< In `indices`: the formula for each c_i, which includes Γ(b + 1).
  /// Where its derivatives start: for each node of the channel, a complex number for each of upper,
  /// lower and the c_i.
  Index first_partial = 0;
};

/// A sum of shapes, at its own nodes. Or, with no shapes, a function's samples in x: then its two
/// rows for each node are copies of formulas, and the nodes only number them.
struct Channel {
  Range nodes;
  Range shapes;
  Range samples;  ///< In `indices`: the formula for each row.
};

/// A set fails unless these samples resolve their function. They come in panels, from x = 1 down.
struct SampleCheck {
  Range samples;  ///< In `indices`: formulas.
  /// If 0, they are logarithms, and none that is above both neighbours may stand far above one.
  Index per_panel = 0;
  /// The function's size at a panel is its largest sample up to there, or in so many first panels.
  Index leading_panels = 0;
  /// In `numbers`, for each panel: two rows, whose products with its samples are its error. That
  /// may not pass the size.
  std::size_t weights = 0;
  double tail = 0;  ///< Nor may the last sample times this, or an integral has not converged.
};

/// One input moment's share in an evolved moment.
struct EvolutionFactor {
  Index node = 0;
  double re = 0;
  double im = 0;
};

/// rows[outputs] = matrix · rows[inputs], with the row-major matrix at `numbers[matrix]`. The
/// inputs are either moments at the input scale or whole evolved ones.
struct Block {
  Range outputs;
  Range inputs;
  std::size_t matrix = 0;
};

inline constexpr Index kQuadraticsInPanel = 6;

/// For each form q of a panel, Σ_i z_i Σ_j T_q(i, j) z_j with i ≤ j < end_i. The coordinates z fall
/// in importance, so the ends do not grow with i.
struct Staircase {
  /// The first results of a block that reads no evolved moment, and that no point reads.
  Range coordinates;
  Range ends;              ///< In `indices`: end_i, for the first few i.
  Index first_slope = 0;   ///< Where the derivatives by z are kept, as [q][coordinate].
  std::size_t matrix = 0;  ///< In `numbers`, as [i][j][q], with zeros for any q that is missing.
};

/// Up to kQuadraticsInPanel quadratic forms, each the sum of its shares in the staircases.
struct QuadraticPanel {
  Range outputs;
  Range staircases;  ///< At least one.
};

/// rows[row] + constant, or the constant alone if row is kNone.
struct Affine {
  Index row = kNone;
  double constant = 0;
};

/// factor · left · right · third
struct Product {
  Affine left;
  Affine right;
  double factor = 1;
  Affine third{kNone, 1};  ///< Without a row it is 1.
  Index sector = 0;        ///< A hint for compression, which no stage reads.
};

struct Quantity {
  Affine linear;
  Range products;
};

/// residual = (numerator / denominator - value) · weight, before correlations are removed.
struct Point {
  Quantity numerator;
  Index denominator = kNone;  ///< In `denominators`.
  bool one_sided = false;     ///< Then residual = max(0, |prediction| - value) · weight.
  double value = 0;
  double weight = 0;
};

/// An inverse Cholesky factor, packed by rows at `numbers[matrix]`.
struct Triangle {
  Range points;  ///< In `indices`, ascending.
  std::size_t matrix = 0;
};

/// A correlated error kept as a vector u over `points`. The map v ↦ v - γ u (u·v), with
/// γ = 1 / (s (s + 1)) and s² = 1 + u·u, is (1 + u uᵀ)^(-1/2) and so removes the correlation.
/// Any triangle or earlier source that overlaps `points` lies wholly within them.
struct Source {
  enum class Kind : std::uint32_t {
    kWhitened,  ///< `numbers[vector]` is u, followed by γ.
    kAbsolute,  ///< It becomes u once the triangles and earlier sources have acted on it.
    kRelative,  ///< The same, after a product with the weighted predictions.
  };
  Kind kind = Kind::kWhitened;
  Range points;
  Index first_carried = 0;  ///< Where u and γ are kept, unless kWhitened.
  std::size_t vector = 0;
};

/// Triangles and sources that share no point with those of another group. Sources that are
/// kWhitened come first.
struct Group {
  Range points;
  Range triangles;
  Range sources;
  bool follows_predictions = false;  ///< Whether any source is not kWhitened.
};

struct Sizes {
  Index parameters = 0;
  Index data_points = 0;  ///< The first points, whose predictions are results.
  Index rows = 0;
  Index partials = 0;      ///< Real numbers, for all shapes.
  Index carried = 0;       ///< Real numbers, for all sources.
  Range gamma_polynomial;  ///< As in Node, for N = 1.
  Index slopes = 0;        ///< Real numbers, for all quadratics.
};

template <template <typename> class Array>
struct Arrays : Sizes {
  Array<Instruction> formulas;
  Array<Check> checks;
  Array<SampleCheck> sample_checks;
  Array<Channel> channels;
  Array<Shape> shapes;
  Array<Node> nodes;
  Array<Range> evolved;  ///< For each evolved moment, its `evolution_factors`.
  Array<EvolutionFactor> evolution_factors;
  Array<Block> blocks;  ///< With consecutive outputs, which the points and quadratics read.
  Array<QuadraticPanel> quadratics;  ///< With consecutive outputs, after those of the blocks.
  Array<Staircase> staircases;
  Array<Point> points;
  Array<Quantity> denominators;
  Array<Product> products;
  Array<Group> groups;
  Array<Triangle> triangles;
  Array<Source> sources;
  Array<Range> datasets;  ///< Of points.
  Array<Index> indices;
  Array<double> numbers;
};

/// Adds to one of a plan's arrays, and says where.
template <typename T, typename Items>
Range append(std::vector<T>& array, const Items& items) {
  const auto first = static_cast<Index>(array.size());
  array.insert(array.end(), items.begin(), items.end());
  return {first, static_cast<Index>(array.size())};
}

/// Visits the row of every Affine that has one.
template <typename PlanArrays, typename Visit>
void for_each_row_read(PlanArrays& arrays, Visit&& visit) {
  const auto read = [&](auto& affine) {
    if (affine.row != kNone) visit(affine.row);
  };
  for (auto& point : arrays.points) read(point.numerator.linear);
  for (auto& denominator : arrays.denominators) read(denominator.linear);
  for (auto& product : arrays.products) {
    read(product.left);
    read(product.right);
    read(product.third);
  }
}

template <typename T>
using Owned = std::vector<T>;

/// Usable in device code, which std::span is not.
template <typename T>
struct Borrowed {
  const T* data = nullptr;
  std::size_t size = 0;
};

}  // namespace plan

struct Plan : plan::Arrays<plan::Owned> {
  /// A few typical parameter sets, [set][parameter], on which a device is checked against the CPU.
  std::vector<double> probe_sets;
  /// Set if the blocks' sums cancel so far that their order shows in the twelfth digit of a result.
  bool needs_ordered_sums = false;
};

/// What the stages read, in host or in device memory.
using PlanView = plan::Arrays<plan::Borrowed>;

/// `place` is given each array of the plan, and returns the address at which the stages find it.
template <typename Place>
PlanView view_of(const Plan& owner, Place&& place) {
  const auto at = [&]<typename T>(const std::vector<T>& array) {
    return plan::Borrowed<T>{place(array), array.size()};
  };
  return {static_cast<const plan::Sizes&>(owner),
          at(owner.formulas),
          at(owner.checks),
          at(owner.sample_checks),
          at(owner.channels),
          at(owner.shapes),
          at(owner.nodes),
          at(owner.evolved),
          at(owner.evolution_factors),
          at(owner.blocks),
          at(owner.quadratics),
          at(owner.staircases),
          at(owner.points),
          at(owner.denominators),
          at(owner.products),
          at(owner.groups),
          at(owner.triangles),
          at(owner.sources),
          at(owner.datasets),
          at(owner.indices),
          at(owner.numbers)};
}

inline std::size_t bytes_of(const Plan& owner) {
  std::size_t bytes = 0;
  view_of(owner, [&](const auto& array) {
    bytes += array.size() * sizeof(array[0]);
    return array.data();
  });
  return bytes;
}

/// Throws std::invalid_argument for an index out of range, a wrong size or a non-finite number.
void validate(const Plan& owner);

}  // namespace mellinfit
