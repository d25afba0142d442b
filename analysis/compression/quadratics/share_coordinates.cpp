#include "analysis/compression/quadratics/share_coordinates.h"

#include <algorithm>
#include <map>
#include <numeric>
#include <optional>
#include <tuple>
#include <utility>
#include <vector>

#include "analysis/compression/plan_comparison.h"
#include "analysis/compression/quadratics/staircases.h"
#include "analysis/plan/parameter_samples.h"
#include "analysis/plan/row_compaction.h"
#include "base/system/interruption.h"
#include "kernels/plan_queries.h"

namespace mellinfit {
namespace {

using plan::Index;
using plan::kQuadraticsInPanel;
using SumList = std::span<const ProductSum* const>;

// In standard deviations, for one entry. The first keeps the minima of the world fit's replicas,
// whose coefficients are far beyond those sampled, well within the tolerance.
constexpr double kCoarsestCut = 1.5e-6;
constexpr double kFinestCut = 1e-8;
// Of the tolerance, on top of what the choice of nodes may use.
constexpr double kShareOfTolerance = 0.2;
constexpr std::size_t kComparedSets = 1024;
// Fewer cannot pay for their coordinates, and more would need too much memory while loading.
constexpr std::size_t kFewestSums = 12;
constexpr std::size_t kMostSums = 384;

/// Gives a plan its quadratics, and then rewrites the points that read them.
class QuadraticPlanner {
 public:
  QuadraticPlanner(const Plan& plan, double cut)
      : plan_(plan), cut_(cut), is_tied_to_next_(plan.points.size()) {
    for (const plan::Group& group : plan.groups) {
      std::fill_n(is_tied_to_next_.begin() + group.points.begin, length(group.points) - 1, true);
    }
  }

  /// Returns false, and adds nothing, unless they get cheaper.
  bool add(SumList sums, std::span<const SharedForms> sectors) {
    std::vector<Panel> panels;
    for (std::size_t first = 0, end = 0; first < sums.size(); first = end) {
      end = end_of_run(sums, first);
      add_panels(sectors, first, end, panels);
    }
    std::vector<Index> sizes(sectors.size());
    std::size_t cost = 0;
    for (std::size_t k = 0; k < sectors.size(); ++k) {
      for (const Panel& panel : panels) {
        const std::vector<Index>& ends = panel.ends[k];
        if (!ends.empty()) sizes[k] = std::max(sizes[k], ends.front());
        cost += kQuadraticsInPanel * (entries(ends) + ends.size());
      }
      cost += std::size_t{sizes[k]} * length(sectors[k].inputs);
    }
    const auto add_cost = [](std::size_t sum, const ProductSum* one) { return sum + one->cost; };
    if (cost >= std::accumulate(sums.begin(), sums.end(), std::size_t{0}, add_cost)) return false;

    if (!result_) result_ = std::make_shared<Plan>(plan_);
    std::vector<Index> first_coordinates;
    for (std::size_t k = 0; k < sectors.size(); ++k) {
      const Index first = first_coordinates.emplace_back(result_->rows);
      if (sizes[k] == 0) continue;
      result_->rows += sizes[k];
      result_->blocks.push_back(
          {{first, result_->rows}, sectors[k].inputs, result_->numbers.size()});
      plan::append(result_->numbers, sectors[k].coordinates.values().first(
                                         std::size_t{sizes[k]} * length(sectors[k].inputs)));
    }
    for (const Panel& panel : panels) store(panel, first_coordinates, sectors, sums);
    return true;
  }

  /// Null if nothing was added.
  std::shared_ptr<Plan> finish() {
    if (!result_) return nullptr;
    result_->products.clear();
    for (plan::Point& point : result_->points) rewrite(point.numerator);
    for (plan::Quantity& denominator : result_->denominators) rewrite(denominator);
    compact_rows(*result_);
    return result_;
  }

 private:
  struct Panel {
    std::vector<std::size_t> sums;
    std::vector<std::vector<Index>> ends;  ///< By sector.
  };

  static std::size_t entries(const std::vector<Index>& ends) {
    return std::reduce(ends.begin(), ends.end(), std::size_t{0}) -
           ends.size() * (ends.size() - 1) / 2;
  }

  // The CPU takes points that share a panel or a correlation together, so panels end with groups.
  std::size_t end_of_run(SumList sums, std::size_t first) const {
    constexpr std::size_t kShortestRun = 4 * std::size_t{kQuadraticsInPanel};
    for (std::size_t end = first + kShortestRun; end < sums.size(); ++end) {
      const Index last = sums[end - 1]->point;
      if (sums[end]->point == last || is_tied_to_next_[last]) continue;
      if ((end - first) % kQuadraticsInPanel == 0 || (last > 0 && is_tied_to_next_[last - 1])) {
        return end;
      }
    }
    return sums.size();
  }

  Panel panel_of(std::span<const SharedForms> sectors, std::vector<std::size_t> sums) const {
    Panel panel{std::move(sums)};
    for (const SharedForms& forms : sectors) {
      std::vector<const Matrix*> triangles;
      triangles.reserve(panel.sums.size());
      for (const std::size_t s : panel.sums) triangles.push_back(&forms.triangles[s]);
      panel.ends.push_back(staircase_of(triangles, cut_));
    }
    if (panel.ends.front().empty()) panel.ends.front() = {1};  // A panel needs a staircase.
    return panel;
  }

  // Those of a panel share their staircases, so they should be of a size. The smallest is padded.
  void add_panels(std::span<const SharedForms> sectors, std::size_t first, std::size_t end,
                  std::vector<Panel>& panels) const {
    std::vector<std::pair<std::size_t, std::size_t>> by_size;
    by_size.reserve(end - first);
    for (std::size_t s = first; s < end; ++s) {
      std::size_t size = 0;
      for (const std::vector<Index>& ends : panel_of(sectors, {s}).ends) size += entries(ends);
      by_size.emplace_back(size, s);
    }
    std::ranges::sort(by_size, std::greater());
    for (std::size_t next = 0; next < by_size.size();) {
      std::vector<std::size_t> sums;
      for (; next < by_size.size() && sums.size() < kQuadraticsInPanel; ++next) {
        sums.push_back(by_size[next].second);
      }
      panels.push_back(panel_of(sectors, std::move(sums)));
    }
  }

  plan::Staircase store_staircase(const Panel& panel, const std::vector<Index>& ends,
                                  Index first_coordinate, const SharedForms& forms, SumList sums) {
    Plan& result = *result_;
    const plan::Staircase stairs{{first_coordinate, first_coordinate + ends.front()},
                                 plan::append(result.indices, ends),
                                 result.slopes,
                                 result.numbers.size()};
    result.slopes += kQuadraticsInPanel * ends.front();
    for (Index i = 0; i < ends.size(); ++i) {
      for (Index j = i; j < ends[i]; ++j) {
        for (const std::size_t s : panel.sums) {
          result.numbers.push_back(forms.triangles[s](i, j) / sums[s]->sensitivity);
        }
        result.numbers.insert(result.numbers.end(), kQuadraticsInPanel - panel.sums.size(), 0.0);
      }
    }
    return stairs;
  }

  void store(const Panel& panel, std::span<const Index> first_coordinates,
             std::span<const SharedForms> sectors, SumList sums) {
    Plan& result = *result_;
    std::vector<plan::Staircase> staircases;
    for (std::size_t k = 0; k < sectors.size(); ++k) {
      if (panel.ends[k].empty()) continue;
      staircases.push_back(
          store_staircase(panel, panel.ends[k], first_coordinates[k], sectors[k], sums));
    }
    result.quadratics.push_back({{result.rows, static_cast<Index>(result.rows + panel.sums.size())},
                                 plan::append(result.staircases, staircases)});
    for (const std::size_t s : panel.sums) {
      for (const Index product : sums[s]->products) replacements_[product] = plan::kNone;
      replacements_[sums[s]->products.front()] = result.rows++;
    }
  }

  void rewrite(plan::Quantity& quantity) {
    std::vector<plan::Product> products;
    for (Index i = quantity.products.begin; i < quantity.products.end; ++i) {
      const plan::Product& product = plan_.products[i];
      const auto replaced = replacements_.find(i);
      if (replaced == replacements_.end()) {
        products.push_back(product);
      } else if (replaced->second == plan::kNone) {
        continue;
      } else if (product.third.row == plan::kNone && quantity.linear.row == plan::kNone) {
        quantity.linear.row = replaced->second;
      } else {
        products.push_back({{replaced->second}, product.third});
      }
    }
    quantity.products = plan::append(result_->products, products);
  }

  const Plan& plan_;
  double cut_;
  std::vector<bool> is_tied_to_next_;  ///< By point.
  std::shared_ptr<Plan> result_;
  /// By product: the row of its quadratic for the first of a sum, and kNone for the others.
  std::map<Index, Index> replacements_;
};

/// By their first sum. They serve every cut.
using KnownForms = std::map<const ProductSum*, std::vector<SharedForms>>;

std::shared_ptr<Plan> plan_quadratics(const Plan& plan, std::span<const ProductSum> sums,
                                      const MomentSamples& samples, double cut, KnownForms& known) {
  std::map<std::tuple<Index, Index, bool>, std::vector<const ProductSum*>> by_kind;
  for (const ProductSum& sum : sums) {
    by_kind[{sum.inputs.begin, sum.inputs.end, sum.in_denominator}].push_back(&sum);
  }
  QuadraticPlanner planner(plan, cut);
  for (const auto& [kind, members] : by_kind) {
    if (members.size() < kFewestSums) continue;
    const std::size_t parts = (members.size() + kMostSums - 1) / kMostSums;
    for (std::size_t part = 0; part < parts; ++part) {
      interruption_point();
      const std::size_t first = members.size() * part / parts;
      const std::size_t end = members.size() * (part + 1) / parts;
      const SumList own = std::span(members).subspan(first, end - first);
      std::vector<SharedForms>& forms = known[own.front()];
      if (forms.empty()) forms = share_forms(plan, own, samples, {kCoarsestCut, kFinestCut});
      if (!planner.add(own, forms)) break;
    }
  }
  return planner.finish();
}

}  // namespace

std::shared_ptr<const Plan> share_coordinates(std::shared_ptr<const Plan> plan,
                                              std::span<const InputChannel> inputs,
                                              const Card& card,
                                              std::span<const double> error_scales) {
  if (plan->products.size() < kFewestSums || !plan->evolved.empty()) return plan;
  Random random(4);
  const MomentSamples samples(*plan, inputs, card, random);
  const std::vector<ProductSum> sums = find_product_sums(*plan, samples.whole, error_scales);
  std::optional<PlanComparison> reference;
  KnownForms known;
  for (double cut = kCoarsestCut; true;) {
    std::shared_ptr<const Plan> candidate = plan_quadratics(*plan, sums, samples, cut, known);
    if (!candidate) break;
    if (!reference) {
      reference.emplace(*plan, sample_parameters(card.parameters, kComparedSets, random),
                        error_scales);
    }
    const PlanComparison::Result result = reference->compare(*candidate);
    if (result.sets < kComparedSets / 8) break;
    if (result.worst <= kShareOfTolerance) return candidate;
    if (cut == kFinestCut) break;
    cut = std::max(cut / std::max(result.worst / kShareOfTolerance, 1.25), kFinestCut);
  }
  return plan;
}

}  // namespace mellinfit
