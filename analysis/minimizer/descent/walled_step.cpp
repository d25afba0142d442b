#include "analysis/minimizer/descent/walled_step.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "analysis/minimizer/vectors.h"

namespace mellinfit {
namespace {

/// A Cholesky factor that grows by rows. At these sizes LAPACK's set-up costs more than the work.
class GrowingFactor {
 public:
  explicit GrowingFactor(std::size_t capacity) { entries_.reserve(capacity * (capacity + 1) / 2); }

  /// Takes a row of the matrix as far as its diagonal; false if that is not positive definite.
  bool add(std::span<double> row) {
    const std::span<double> left = row.first(size_);
    forward(left);
    const double square = row[size_] - dot(left, left);
    if (!(square > 0) || !std::isfinite(square)) return false;
    entries_.insert(entries_.end(), left.begin(), left.end());
    entries_.push_back(1 / std::sqrt(square));
    ++size_;
    return true;
  }

  void truncate(std::size_t size) {
    size_ = size;
    entries_.resize(size * (size + 1) / 2);
  }

  /// v = L⁻¹ v
  void forward(std::span<double> v) const {
    for (std::size_t i = 0; i < size_; ++i) v[i] = (v[i] - dot(v.first(i), row(i))) * row(i)[i];
  }

  /// v = L⁻ᵀ v
  void backward(std::span<double> v) const {
    for (std::size_t i = size_; i-- > 0;) add_to(v.first(i), -(v[i] *= row(i)[i]), row(i));
  }

 private:
  /// Its last entry is the inverse of the diagonal.
  std::span<const double> row(std::size_t i) const { return {&entries_[i * (i + 1) / 2], i + 1}; }

  std::size_t size_ = 0;
  std::vector<double> entries_;
};

/// With A = L Lᵀ and y = Lᵀd, the step is the point nearest to -L⁻¹g within the walls.
class WallSolver {
 public:
  WallSolver(const GrowingFactor& factor, std::span<const double> g,
             std::span<const std::size_t> free, std::span<const Wall> walls)
      : factor_(factor),
        free_(free),
        walls_(walls),
        target_(whitened(g, -1)),
        gram_(0),
        ignored_(walls.size()),
        result_{std::vector<double>(g.size()), std::vector<double>(walls.size())} {}

  WalledStep solve() {
    place_step();
    // Every pass raises the dual objective, so ending early on a cycle of round-off is harmless.
    for (std::size_t pass = 0; pass < 3 * walls_.size() && add_worst_wall(); ++pass) {
      while (!balance_forces()) {
      }
      place_step();
    }
    for (const Contact& contact : contacts_) {
      result_.forces[contact.wall] = contact.side * contact.force;
    }
    return std::move(result_);
  }

 private:
  struct Contact {
    std::size_t wall;
    double side;
    std::vector<double> normal;
    double excess;  ///< Of the step without walls.
    double force = 0;
  };

  std::vector<double> whitened(std::span<const double> vector, double sign) const {
    std::vector<double> part(free_.size());
    for (std::size_t j = 0; j < part.size(); ++j) part[j] = sign * vector[free_[j]];
    factor_.forward(part);
    return part;
  }

  void place_step() {
    std::vector<double> y = target_;
    for (const Contact& contact : contacts_) add_to(y, -contact.force, contact.normal);
    factor_.backward(y);
    for (std::size_t j = 0; j < y.size(); ++j) result_.step[free_[j]] = y[j];
  }

  bool add_worst_wall() {
    constexpr double kRounding = 1e-12;
    std::size_t worst = 0;
    double excess = 0;
    for (std::size_t k = 0; k < walls_.size(); ++k) {
      if (ignored_[k]) continue;
      const double at = dot(walls_[k].slopes, result_.step);
      const double beyond = at - std::clamp(at, walls_[k].lower, walls_[k].upper);
      if (std::abs(beyond) > std::abs(excess) + kRounding * std::abs(at)) {
        worst = k;
        excess = beyond;
      }
    }
    if (excess == 0) return false;
    const double side = excess > 0 ? 1 : -1;
    std::vector<double> normal = whitened(walls_[worst].slopes, side);
    const double reach = excess > 0 ? walls_[worst].upper : -walls_[worst].lower;
    const double unwalled = dot(normal, target_) - reach;
    contacts_.push_back({worst, side, std::move(normal), unwalled});
    ignored_[worst] = true;
    extend_gram(contacts_.size() - 1);
    return true;
  }

  // A wall that the free components cannot move is dropped, and stays ignored.
  void extend_gram(std::size_t from) {
    constexpr double kGive = 1e-13;  // Of a hard wall, for when several are not independent.
    gram_.truncate(from);
    std::vector<double> row;
    for (std::size_t k = from; k < contacts_.size();) {
      row.resize(k + 1);
      for (std::size_t j = 0; j <= k; ++j) row[j] = dot(contacts_[k].normal, contacts_[j].normal);
      row[k] += kGive * row[k] + (walls_[contacts_[k].wall].soft ? 1 : 0);
      if (gram_.add(row)) {
        ++k;
      } else {
        contacts_.erase(contacts_.begin() + k);
      }
    }
  }

  // Moves the forces towards those that hold every contact; false if one let go on the way.
  bool balance_forces() {
    std::vector<double> wanted(contacts_.size());
    for (std::size_t k = 0; k < wanted.size(); ++k) wanted[k] = contacts_[k].excess;
    gram_.forward(wanted);
    gram_.backward(wanted);
    double fraction = 1;
    std::size_t released = wanted.size();
    for (std::size_t k = 0; k < wanted.size(); ++k) {
      if (!(wanted[k] < 0)) continue;
      const double reach = contacts_[k].force / (contacts_[k].force - wanted[k]);
      if (reach < fraction) {
        fraction = reach;
        released = k;
      }
    }
    for (std::size_t k = 0; k < wanted.size(); ++k) {
      contacts_[k].force += fraction * (wanted[k] - contacts_[k].force);
    }
    if (released == wanted.size()) return true;
    // One that lets go before it has pushed was met only by round-off.
    ignored_[contacts_[released].wall] = fraction == 0;
    contacts_.erase(contacts_.begin() + released);
    extend_gram(released);
    return false;
  }

  const GrowingFactor& factor_;
  std::span<const std::size_t> free_;
  std::span<const Wall> walls_;
  std::vector<double> target_;
  std::vector<Contact> contacts_;
  GrowingFactor gram_;  ///< Of the contacts' normals.
  std::vector<bool> ignored_;
  WalledStep result_;
};

}  // namespace

std::optional<WalledStep> step_within_walls(const Matrix& a, std::span<const double> g,
                                            std::span<const std::size_t> free,
                                            std::span<const Wall> walls) {
  GrowingFactor factor(free.size());
  std::vector<double> row(free.size());
  for (std::size_t i = 0; i < free.size(); ++i) {
    for (std::size_t j = 0; j <= i; ++j) row[j] = a(free[i], free[j]);
    if (!factor.add(row)) return std::nullopt;
  }
  return WallSolver(factor, g, free, walls).solve();
}

}  // namespace mellinfit
