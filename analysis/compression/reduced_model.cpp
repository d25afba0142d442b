#include "analysis/compression/reduced_model.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <utility>

#include "base/blas/submatrix.h"
#include "base/matrix_parts.h"

namespace mellinfit {
namespace {

/// Orthonormal rows that span those of `rest`, up to a remainder whose norm is `negligible`.
Matrix leading_directions(Matrix rest, double negligible) {
  std::vector<std::vector<double>> units;
  std::vector<double> squares(rest.rows());
  // A remainder of pure round-off would give directions that are not orthogonal.
  negligible = std::max(negligible, 1e-14 * std::sqrt(blas::dot(rest.values(), rest.values())));
  while (units.size() < rest.columns()) {
    for (std::size_t i = 0; i < rest.rows(); ++i) squares[i] = blas::dot(rest.row(i), rest.row(i));
    if (!(std::accumulate(squares.begin(), squares.end(), 0.0) > negligible * negligible)) break;
    const auto longest = rest.row(std::ranges::max_element(squares) - squares.begin());
    std::vector<double> unit(longest.begin(), longest.end());
    // Once more, since so small a remainder has lost digits.
    for (const auto& earlier : units) blas::add_multiple(unit, -blas::dot(earlier, unit), earlier);
    const double norm = std::sqrt(blas::dot(unit, unit));
    if (!(norm > 0)) break;
    for (double& entry : unit) entry /= norm;
    project_out(unit, rest);
    units.push_back(std::move(unit));
  }
  Matrix directions(units.size(), rest.columns());
  for (std::size_t k = 0; k < units.size(); ++k)
    std::ranges::copy(units[k], directions.row(k).begin());
  return directions;
}

/// constant + linear · y + y · matrix · y, in the coordinates y of all channels.
struct DenseQuadratic {
  double constant = 0;
  std::vector<double> linear;
  Matrix matrix;
  std::size_t first = 0;  ///< The coordinate at which the matrix begins; outside it is zero.
};

/// The same with leftᵀ · right for the matrix.
struct FactoredQuadratic {
  double constant = 0;
  std::vector<double> linear;
  Matrix left;
  Matrix right;
};

/// The coordinates that the products of any of these read: the first, and how many.
std::pair<std::size_t, std::size_t> columns_in_products(std::span<const FactoredQuadratic> all) {
  std::size_t first = all.front().linear.size();
  std::size_t end = 0;
  for (const FactoredQuadratic& quadratic : all) {
    for (const Matrix* side : {&quadratic.left, &quadratic.right}) {
      const auto [own, count] = used_columns(*side);
      if (count == 0) continue;
      first = std::min(first, own);
      end = std::max(end, own + count);
    }
  }
  return {first, end > first ? end - first : 0};
}

DenseQuadratic dense(const FactoredQuadratic& quadratic, std::size_t first, std::size_t count) {
  const auto part = [&](const Matrix& side) {
    return blas::copy_of(blas::whole(side).with_columns(first, count));
  };
  return {quadratic.constant, quadratic.linear,
          symmetric_part(multiply(part(quadratic.left), part(quadratic.right), Transposed::kLeft)),
          first};
}

/// As for densities times fragmentation functions.
bool has_separate_sides(const FactoredQuadratic& quadratic) {
  const auto [left, left_count] = used_columns(quadratic.left);
  const auto [right, right_count] = used_columns(quadratic.right);
  return left_count > 0 && right_count > 0 &&
         (left + left_count <= right || right + right_count <= left);
}

/// All its numbers in a row, so that sums of quadratics are sums of rows.
void flatten(const DenseQuadratic& quadratic, std::span<double> row) {
  row[0] = quadratic.constant;
  std::ranges::copy(quadratic.matrix.values(),
                    std::ranges::copy(quadratic.linear, row.begin() + 1).out);
}

DenseQuadratic unflatten(std::span<const double> row, std::size_t first, std::size_t count) {
  const auto linear = row.subspan(1, row.size() - 1 - count * count);
  DenseQuadratic quadratic{row[0], {linear.begin(), linear.end()}, Matrix(count, count), first};
  std::ranges::copy(row.last(count * count), quadratic.matrix.values().begin());
  return quadratic;
}

class Reducer {
 public:
  Reducer(const FormTable& table, const std::vector<ReducedBasis>& bases)
      : table_(table), bases_(bases) {
    std::size_t size = 0;
    for (const ReducedBasis& basis : bases) size += 2 * basis.nodes.size();
    coordinates_ = Matrix(table.constants.size(), size);
    for (std::size_t c = 0, first = 0; c < bases.size(); first += 2 * bases[c++].nodes.size()) {
      const auto& [forms, rows] = table.weights[c];
      const Matrix part = multiply(rows, bases[c].from_all_nodes);
      for (std::size_t f = 0; f < part.rows(); ++f) {
        std::ranges::copy(part.row(f), coordinates_.row(forms[f]).begin() + first);
      }
    }
  }

  Quantity quantity(const FormTable::Forms& forms, double negligible) const {
    Quantity result = quadratic(forms, negligible);
    if (!forms.scaled.empty()) result.scaled = fewest_scaled(forms.scaled, negligible);
    return result;
  }

 private:
  Quantity quadratic(const FormTable::Forms& forms, double negligible) const {
    constexpr std::size_t kFewRows = 16;
    const std::size_t rows = 2 * forms.products + forms.square_factors.size();
    if (rows > kFewRows) {
      const FactoredQuadratic whole = factored(forms);
      if (has_separate_sides(whole)) return as_fewest_products(whole, negligible);
      Quantity shorter = as_squares_by_sector(whole, forms.sectors, negligible);
      if (shorter.squares.size() < rows) return shorter;
    }
    const auto same_form = [&](std::size_t f) {
      return form(coordinates_.row(f), table_.constants[f]);
    };
    Quantity same{same_form(forms.first)};
    for (std::size_t k = 0, f = forms.first + 1; k < forms.products; ++k, f += 2) {
      same.products.push_back({same_form(f), same_form(f + 1), forms.sectors[k]});
    }
    for (std::size_t k = 0; k < forms.square_factors.size(); ++k) {
      same.squares.push_back({same_form(forms.first_square() + k), forms.square_factors[k],
                              forms.sectors[forms.products + k]});
    }
    return same;
  }

  /// The same sum with orthogonal factors, from its singular value decomposition. Most of them then
  /// multiply little or nothing.
  std::vector<ScaledQuantity> fewest_scaled(std::span<const FormTable::Forms> parts,
                                            double negligible) const {
    const std::size_t size = coordinates_.columns();
    std::vector<FactoredQuadratic> wholes;
    wholes.reserve(parts.size());
    for (const FormTable::Forms& part : parts) wholes.push_back(factored(part));
    const auto [first, count] = columns_in_products(wholes);
    Matrix factors(parts.size(), 1 + size);
    Matrix quadratics(parts.size(), 1 + size + count * count);
    for (std::size_t s = 0; s < parts.size(); ++s) {
      factors(s, 0) = table_.constants[parts[s].own_factor()];
      std::ranges::copy(coordinates_.row(parts[s].own_factor()), factors.row(s).begin() + 1);
      flatten(dense(wholes[s], first, count), quadratics.row(s));
    }
    const Svd modes = svd(multiply(triangular_factor(transpose(quadratics)), factors));
    const Matrix shares = multiply(modes.vt, factors, Transposed::kRight);
    const Matrix mixed = multiply(shares, quadratics);
    std::vector<ScaledQuantity> scaled;
    for (std::size_t m = 0; m < modes.values.size() && modes.values[m] > negligible; ++m) {
      scaled.push_back({form(modes.vt.row(m).subspan(1), modes.vt(m, 0)),
                        as_squares(unflatten(mixed.row(m), first, count), negligible)});
    }
    return scaled;
  }

  LinearForm form(std::span<const double> coordinates, double constant) const {
    LinearForm result{constant};
    for (std::size_t c = 0; c < bases_.size(); ++c) {
      const Matrix& map = bases_[c].to_chosen_nodes;
      const std::span<const double> own = coordinates.first(map.rows());
      coordinates = coordinates.subspan(map.rows());
      if (std::ranges::all_of(own, [](double x) { return x == 0; })) continue;
      std::vector<std::complex<double>> weights(bases_[c].nodes.size());
      for (std::size_t k = 0; k < own.size(); ++k) {
        for (std::size_t n = 0; n < weights.size(); ++n) {
          weights[n] += own[k] * std::complex(map(k, 2 * n), -map(k, 2 * n + 1));
        }
      }
      result.parts.push_back({false, c, std::move(weights)});
    }
    return result;
  }

  FactoredQuadratic factored(const FormTable::Forms& forms) const {
    const std::size_t size = coordinates_.columns();
    const std::size_t terms = forms.products + forms.square_factors.size();
    Matrix left(terms, size);
    Matrix right(terms, size);
    std::vector<double> linear(coordinates_.row(forms.first).begin(),
                               coordinates_.row(forms.first).end());
    double constant = table_.constants[forms.first];
    const auto add_term = [&](std::size_t k, double factor, std::size_t f, std::size_t g) {
      constant += factor * table_.constants[f] * table_.constants[g];
      blas::add_multiple(left.row(k), factor, coordinates_.row(f));
      std::ranges::copy(coordinates_.row(g), right.row(k).begin());
      blas::add_multiple(linear, factor * table_.constants[f], right.row(k));
      blas::add_multiple(linear, table_.constants[g], left.row(k));
    };
    for (std::size_t k = 0, f = forms.first + 1; k < forms.products; ++k, f += 2) {
      add_term(k, 1, f, f + 1);
    }
    for (std::size_t k = 0, f = forms.first_square(); k < forms.square_factors.size(); ++k, ++f) {
      add_term(forms.products + k, forms.square_factors[k], f, f);
    }
    return {constant, std::move(linear), std::move(left), std::move(right)};
  }

  /// From the singular value decomposition of leftᵀ · right. As squares, each term would take two
  /// rows over the inputs of both sides.
  Quantity as_fewest_products(const FactoredQuadratic& whole, double negligible) const {
    const auto factor_of = [](const Matrix& side) {
      const auto [first, count] = used_columns(side);
      return triangular_factor(
          transpose(blas::copy_of(blas::whole(side).with_columns(first, count))));
    };
    const Matrix of_left = factor_of(whole.left);
    const Matrix of_right = factor_of(whole.right);
    const Svd modes = svd(multiply(of_left, of_right, Transposed::kRight));
    const Matrix left = multiply(multiply(modes.vt, of_right), whole.left);
    Matrix right = multiply(multiply(modes.u, of_left, Transposed::kLeft), whole.right);
    Quantity result{form(whole.linear, whole.constant)};
    for (std::size_t k = 0; k < modes.values.size() && modes.values[k] > negligible; ++k) {
      for (double& entry : right.row(k)) entry /= modes.values[k];
      result.products.push_back({form(left.row(k), 0), form(right.row(k), 0)});
    }
    return result;
  }

  Quantity as_squares_by_sector(const FactoredQuadratic& whole, std::span<const Sector> sectors,
                                double negligible) const {
    std::map<Sector, std::vector<std::size_t>> terms;
    for (std::size_t k = 0; k < sectors.size(); ++k) terms[sectors[k]].push_back(k);
    Quantity result{form(whole.linear, whole.constant)};
    for (const auto& [sector, own] : terms) {
      const FactoredQuadratic part{0, std::vector<double>(whole.linear.size()),
                                   chosen_rows(whole.left, own), chosen_rows(whole.right, own)};
      const auto [first, count] = columns_in_products({&part, 1});
      for (Quantity::Square& square : as_squares(dense(part, first, count), negligible).squares) {
        result.squares.push_back({std::move(square.form), square.factor, sector});
      }
    }
    return result;
  }

  Quantity as_squares(const DenseQuadratic& whole, double negligible) const {
    // Most eigenvalues are negligible, so the others are sought in a much smaller space.
    const Matrix& quadratic = whole.matrix;
    const Matrix space = leading_directions(quadratic, negligible / 2);
    const SymmetricEigen eigen =
        symmetric_eigen(multiply(multiply(space, quadratic), space, Transposed::kRight));
    const Matrix vectors = multiply(eigen.vectors, space);
    Quantity result{form(whole.linear, whole.constant)};
    std::vector<double> vector(whole.linear.size());
    for (std::size_t k = 0; k < vectors.rows(); ++k) {
      if (std::abs(eigen.values[k]) <= negligible) continue;
      std::ranges::copy(vectors.row(k), std::span(vector).subspan(whole.first).begin());
      result.squares.push_back({form(vector, 0), eigen.values[k]});
    }
    return result;
  }

  const FormTable& table_;
  const std::vector<ReducedBasis>& bases_;
  Matrix coordinates_;  ///< [form][coordinate of any channel]
};

}  // namespace

MellinModel reduced_inputs(std::vector<InputChannel> inputs,
                           const std::vector<ReducedBasis>& bases) {
  MellinModel model{std::move(inputs)};
  for (std::size_t c = 0; c < bases.size(); ++c) {
    const auto all = std::exchange(model.inputs[c].nodes, {});
    for (const std::size_t node : bases[c].nodes) model.inputs[c].nodes.push_back(all[node]);
  }
  return model;
}

void add_reduced_points(const FormTable& table, const std::vector<ReducedBasis>& bases,
                        const Sensitivities& sensitivities, double tolerance, MellinModel& model) {
  const Reducer reducer(table, bases);
  for (std::size_t i = 0; i < table.points.size(); ++i) {
    const FormTable::Point& point = table.points[i];
    model.predictions.push_back(
        {reducer.quantity(point.numerator, tolerance / sensitivities.numerators[i])});
    if (point.denominator) {
      model.predictions.back().denominator =
          reducer.quantity(*point.denominator, tolerance / sensitivities.denominators[i]);
    }
  }
}

}  // namespace mellinfit
