#include "analysis/data/lhapdf/lhapdf.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/data/lhapdf/lhapdf_grid.h"

// Interpolation and extrapolation follow LHAPDF6, arXiv:1412.7420, section 3.4.
namespace mellinfit {
namespace {

constexpr double kRounding = 2e-5;  // Knots are printed with as few as six digits.

/// The knots from `first` on, and the weights with which their values enter.
struct Stencil {
  std::size_t first = 0;
  std::size_t count = 0;
  std::array<double, 4> weights{};
};

std::size_t interval(const std::vector<double>& knots, double value) {
  return std::upper_bound(knots.begin() + 1, knots.end() - 1, value) - knots.begin() - 1;
}

Stencil linear_stencil(const Knots& knots, double value) {
  const std::size_t i = interval(knots.values, value);
  const double t = (std::log(value) - knots.logs[i]) / (knots.logs[i + 1] - knots.logs[i]);
  return {i, 2, {1 - t, t}};
}

/// A cubic Hermite spline in the logarithm. Its slope at a knot is the mean of those of the chords
/// on either side, or that of the only one.
Stencil cubic_stencil(const Knots& knots, double value) {
  const std::vector<double>& logs = knots.logs;
  const std::size_t i = interval(knots.values, value);
  const double width = logs[i + 1] - logs[i];
  const double t = (std::log(value) - logs[i]) / width;
  Stencil stencil;
  stencil.first = i == 0 ? 0 : i - 1;
  stencil.count = std::min(i + 3, logs.size()) - stencil.first;
  const auto weight = [&](std::size_t knot) -> double& {
    return stencil.weights[knot - stencil.first];
  };
  const auto add_chord = [&](std::size_t left, double factor) {
    const double step = factor * width / (logs[left + 1] - logs[left]);
    weight(left) -= step;
    weight(left + 1) += step;
  };
  const auto add_slope = [&](std::size_t knot, double factor) {
    const bool has_left = knot > 0, has_right = knot + 1 < logs.size();
    if (has_left) add_chord(knot - 1, has_right ? factor / 2 : factor);
    if (has_right) add_chord(knot, has_left ? factor / 2 : factor);
  };
  weight(i + 1) = t * t * (3 - 2 * t);
  weight(i) = 1 - weight(i + 1);
  add_slope(i, t * (1 - t) * (1 - t));
  add_slope(i + 1, -t * t * (1 - t));
  return stencil;
}

/// A threshold belongs to the piece above it.
template <typename Piece>
const Piece& piece_at(const std::vector<Piece>& pieces, double q2) {
  const auto above = std::upper_bound(
      pieces.begin() + 1, pieces.end(), q2,
      [](double value, const Piece& piece) { return value < piece.q2.values.front(); });
  return *(above - 1);
}

FlavourVector interpolate(const LhapdfSubgrid& grid, double x, double q2) {
  const std::size_t scales = grid.q2.values.size();
  const Stencil in_x = scales > 2 ? cubic_stencil(grid.x, x) : linear_stencil(grid.x, x);
  const Stencil in_q2 = cubic_stencil(grid.q2, q2);
  FlavourVector result;
  for (std::size_t i = 0; i < in_x.count; ++i) {
    for (std::size_t j = 0; j < in_q2.count; ++j) {
      const double weight = in_x.weights[i] * in_q2.weights[j];
      const auto& knot = grid.values[(in_x.first + i) * scales + in_q2.first + j].values;
      for (std::size_t k = 0; k < knot.size(); ++k) result.values[k] += weight * knot[k];
    }
  }
  return result;
}

/// Along the line through the last two knots: a power law where both values are clearly positive,
/// and else linear in the logarithm.
template <typename Function>
FlavourVector continue_line(double at, double edge, double inner, Function evaluate) {
  FlavourVector result = evaluate(edge);
  const FlavourVector inside = evaluate(inner);
  const double t = std::log(at / edge) / std::log(inner / edge);
  for (std::size_t k = 0; k < result.values.size(); ++k) {
    const double a = result.values[k], b = inside.values[k];
    result.values[k] = a > 1e-3 && b > 1e-3 ? a * std::pow(b / a, t) : a + t * (b - a);
  }
  return result;
}

FlavourVector continue_in_x(const LhapdfSubgrid& grid, double x, double q2) {
  const std::vector<double>& knots = grid.x.values;
  if (x > knots.back() * (1 + kRounding)) return {};
  if (x >= knots.front()) return interpolate(grid, x, q2);
  return continue_line(x, knots[0], knots[1], [&](double at) { return interpolate(grid, at, q2); });
}

FlavourVector extrapolate(const std::vector<LhapdfSubgrid>& subgrids, double x, double q2) {
  const LhapdfSubgrid& grid = piece_at(subgrids, q2);
  const std::vector<double>& scales = grid.q2.values;
  const auto at_scale = [&](double scale) { return continue_in_x(grid, x, scale); };
  if (q2 > scales.back()) return continue_line(q2, scales.back(), scales.end()[-2], at_scale);
  if (q2 >= scales.front()) return at_scale(q2);
  // The power of Q² goes from the anomalous dimension at the edge to 1 at Q² = 0.
  FlavourVector result = at_scale(scales.front());
  const FlavourVector above = at_scale(1.01 * scales.front());
  const double ratio = q2 / scales.front();
  for (std::size_t k = 0; k < result.values.size(); ++k) {
    double& value = result.values[k];
    const double power =
        std::abs(value) < 1e-5 ? 1 : std::max(-2.5, (above.values[k] / value - 1) / 0.01);
    value *= std::pow(ratio, power * ratio + 1 - ratio);
  }
  return result;
}

bool within(double value, double low, double high) {
  return value >= low * (1 - kRounding) && value <= high * (1 + kRounding);
}

}  // namespace

LhapdfMember::LhapdfMember(LhapdfInfo info, std::shared_ptr<const Grid> grid)
    : info_(std::move(info)), grid_(std::move(grid)) {}

bool LhapdfMember::covers(double x, double q2) const {
  return within(x, info_.x_min, info_.x_max) && within(q2, info_.q2_min, info_.q2_max);
}

FlavourVector LhapdfMember::xf(double x, double q2, Extrapolation outside) const {
  const bool covered = covers(x, q2);
  const bool physical = x > 0 && x <= 1 && q2 > 0 && std::isfinite(q2);
  if (!covered && (outside == Extrapolation::kRefuse || !physical)) {
    throw InputError(
        {grid_->file},
        fmt::format("x = {:g}, Q2 = {:g} is outside this set, which covers x from {:g} "
                    "to {:g} and Q2 from {:g} to {:g}",
                    x, q2, info_.x_min, info_.x_max, info_.q2_min, info_.q2_max),
        "cut such points, or write `extrapolate: true` beside the set's name");
  }
  FlavourVector result = covered ? interpolate(piece_at(grid_->subgrids, q2), x, q2)
                                 : extrapolate(grid_->subgrids, x, q2);
  if (grid_->floor) {
    for (double& value : result.values) value = std::max(value, *grid_->floor);
  }
  return result;
}

double LhapdfMember::xf(int parton, double x, double q2, Extrapolation outside) const {
  const FlavourVector all = xf(x, q2, outside);
  return std::abs(parton) <= kTop ? all[parton] : 0;
}

const std::vector<double>& LhapdfMember::x_knots(double q2) const {
  return piece_at(grid_->subgrids, q2).x.values;
}

bool LhapdfMember::has_alphas() const { return !grid_->alphas.empty(); }

double LhapdfMember::alphas(double q2) const {
  if (!has_alphas() || !(q2 > 0)) {
    throw InputError({grid_->file}, fmt::format("this set gives no alpha_s at Q2 = {:g}", q2),
                     "use a set with AlphaS_Qs and AlphaS_Vals, or give `alphas` in the card");
  }
  const AlphasSegment& segment = piece_at(grid_->alphas, q2);
  const std::vector<double>& values = segment.values;
  if (q2 >= segment.q2.values.back()) return values.back();
  if (q2 < segment.q2.values.front()) {
    return values[0] * std::pow(values[1] / values[0], linear_stencil(segment.q2, q2).weights[1]);
  }
  const Stencil stencil = cubic_stencil(segment.q2, q2);
  double result = 0;
  for (std::size_t i = 0; i < stencil.count; ++i) {
    result += stencil.weights[i] * values[stencil.first + i];
  }
  return result;
}

}  // namespace mellinfit
