#include "analysis/physics/observables/fragmentation_fold.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "analysis/physics/point_error.h"
#include "grids/interpolation.h"
#include "qcd/evolution/coupling.h"

namespace mellinfit::physics {
namespace {

/// Sets begin at z = 0.01 to 0.05. A hadron rarely comes from a parton 20 times as hard.
constexpr double kMayLackZBelow = 0.05;
constexpr double kNegligibleZ = 0.01;

/// The lower end is rounded down, so that subgrids of nearly the same reach share their nodes.
std::optional<XAxis> folded_axis(const std::vector<double>& xz, const std::vector<double>& z) {
  constexpr double kStepsPerOctave = 8;
  const double lowest = xz.front() / z.back();
  if (lowest >= 1) return std::nullopt;
  return XAxis(std::exp2(std::floor(kStepsPerOctave * std::log2(lowest)) / kStepsPerOctave));
}

/// [node in x z][node in x]
Matrix shares_at(double z, const std::vector<double>& xz, const XAxis& axis) {
  Matrix shares(xz.size(), axis.nodes().size());
  for (std::size_t i = 0; i < xz.size(); ++i) {
    std::ranges::copy(axis.basis(xz[i] / z), shares.row(i).begin());
  }
  return shares;
}

bool nearly_equal(const std::vector<double>& left, const std::vector<double>& right) {
  return std::ranges::equal(
      left, right, [](double l, double r) { return std::abs(l - r) <= 1e-13 * std::abs(l); });
}

class Folder {
 public:
  Folder(const GridFile& grid, const GridVariant& variant, const BinWeights& bin,
         const Contractions::Selection& selection, double mu_frag_factor, ModelDraft& draft)
      : grid_(grid),
        variant_(variant),
        subgrids_(bin.hadron_subgrids),
        selection_(selection),
        mu_frag_factor_(mu_frag_factor),
        draft_(draft) {}

  FoldedBin fold(const Particle& hadron) && {
    folded_.outline.orders = {GridOrder{}};
    split_luminosities(hadron);
    std::size_t offset = 0;
    for (const HadronSubgrid& subgrid : subgrids_) {
      add(subgrid, offset);
      offset += subgrid.z.size();
    }
    return std::move(folded_);
  }

 private:
  /// The products of one luminosity that have the same fragmentation function.
  struct Part {
    std::size_t luminosity = 0;  ///< Of the folded bin.
    std::vector<double> values;  ///< z D at the nodes of all subgrids in turn.
  };

  std::vector<double> sample(const Particle& hadron, const PartonValues& partons) const {
    const Projection projection{hadron.partons({partons})};
    std::vector<double> values;
    for (const HadronSubgrid& subgrid : subgrids_) {
      const double q2 = mu_frag_factor_ * mu_frag_factor_ * subgrid.mu_f2;
      draft_.charge(0, bytes_);
      for (const double z : subgrid.z) {
        try {
          values.push_back(hadron.distribution.shared({z}, q2, projection).constant);
        } catch (const PointError&) {
          if (z >= kMayLackZBelow) throw;
          values.push_back(0);
          if (z < kNegligibleZ) continue;
          draft_.note(
              "the fragmentation functions begin above z = 0.01; in pp, smaller z is left out");
        }
      }
    }
    return values;
  }

  void split_luminosities(const Particle& hadron) {
    std::map<PartonValues, std::vector<double>> sampled;
    std::vector<Luminosity>& split = folded_.outline.luminosities;
    parts_.resize(grid_.luminosities.size());
    for (std::size_t l = 0; l < parts_.size(); ++l) {
      const Luminosity& luminosity = grid_.luminosities[l];
      if (selection_.channel && luminosity.channel != *selection_.channel) continue;
      for (const PartonProduct& product : luminosity.products) {
        const auto [entry, is_new] = sampled.try_emplace(product.third);
        if (is_new) entry->second = sample(hadron, product.third);
        const std::vector<double>& values = entry->second;
        if (std::ranges::all_of(values, [](double value) { return value == 0; })) continue;
        auto part = std::ranges::find_if(
            parts_[l], [&](const Part& other) { return nearly_equal(other.values, values); });
        if (part == parts_[l].end()) {
          part = parts_[l].insert(part, {split.size(), values});
          split.push_back({luminosity.channel});
          draft_.charge(0, bytes_ += 2 * values.size() * sizeof(double));
        }
        split[part->luminosity].products.push_back({product.first, product.second});
      }
    }
  }

  /// By luminosity, the terms that count, with their coupling and logarithms.
  std::map<std::size_t, std::vector<std::pair<const HadronTerm*, double>>> chosen_terms(
      const HadronSubgrid& subgrid) const {
    const Theory& theory = draft_.card.theory;
    const double xi_r = selection_.mu_r_factor;
    const double alphas = Coupling(theory).alphas(xi_r * xi_r * subgrid.mu_r2);
    std::map<std::size_t, std::vector<std::pair<const HadronTerm*, double>>> chosen;
    for (const HadronTerm& term : subgrid.terms) {
      const GridOrder& order = grid_.orders[term.order];
      const double factor = order.factor(alphas, xi_r, selection_.mu_f_factor, mu_frag_factor_);
      if (factor == 0 || (theory.order == Order::kLO && order.loops > 0)) continue;
      if (!parts_[term.luminosity].empty()) chosen[term.luminosity].emplace_back(&term, factor);
    }
    return chosen;
  }

  void add(const HadronSubgrid& subgrid, std::size_t offset) {
    const auto first = folded_axis(subgrid.xz1, subgrid.z);
    const auto second = folded_axis(subgrid.xz2, subgrid.z);
    if (!first || !second) return;
    Subgrid sum{subgrid.mu_r2, subgrid.mu_f2, first->nodes(), second->nodes()};
    const std::size_t size = sum.x1.size() * sum.x2.size();
    draft_.charge(0, bytes_ += folded_.outline.luminosities.size() * size * sizeof(double));
    for (std::size_t l = 0; l < folded_.outline.luminosities.size(); ++l) {
      sum.terms.push_back({0, l, std::vector<double>(size)});
    }
    const auto chosen = chosen_terms(subgrid);
    for (std::size_t k = 0; k < subgrid.z.size(); ++k) {
      const Matrix left = shares_at(subgrid.z[k], subgrid.xz1, *first);
      const Matrix right = shares_at(subgrid.z[k], subgrid.xz2, *second);
      for (const auto& [luminosity, terms] : chosen) {
        draft_.charge(0, bytes_);
        Matrix weights(left.rows(), right.rows());
        for (const auto& [term, factor] : terms) {
          blas::add_multiple(weights.values(), factor * variant_.tables[term->z_weights][k],
                             variant_.tables[term->weights]);
        }
        const Matrix in_x = multiply(left, multiply(weights, right), Transposed::kLeft);
        for (const Part& part : parts_[luminosity]) {
          blas::add_multiple(sum.terms[part.luminosity].weights, part.values[offset + k],
                             in_x.values());
        }
      }
    }
    drop_empty_terms(sum);
    folded_.subgrids.push_back(std::move(sum));
  }

  const GridFile& grid_;
  const GridVariant& variant_;
  const std::vector<HadronSubgrid>& subgrids_;
  Contractions::Selection selection_;
  double mu_frag_factor_;
  ModelDraft& draft_;
  std::vector<std::vector<Part>> parts_;  ///< By luminosity of the grid.
  FoldedBin folded_;
  std::size_t bytes_ = 0;
};

}  // namespace

std::vector<double> folded_nodes(const std::vector<double>& xz, const std::vector<double>& z) {
  const std::optional<XAxis> axis = folded_axis(xz, z);
  return axis ? axis->nodes() : std::vector<double>{};
}

FoldedBin fold_fragmentation(const GridFile& grid, const GridVariant& variant, std::size_t bin,
                             const Particle& hadron, const Contractions::Selection& selection,
                             double mu_frag_factor, ModelDraft& draft) {
  if (!hadron.distribution.is_fixed()) {
    throw PointError("hadrons from pp need fixed fragmentation functions, and these are free",
                     "fix their parameters or name a set, or leave out this data set");
  }
  return Folder(grid, variant, variant.bins[bin], selection, mu_frag_factor, draft).fold(hadron);
}

}  // namespace mellinfit::physics
