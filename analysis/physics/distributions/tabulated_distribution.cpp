#include "analysis/physics/distributions/tabulated_distribution.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "analysis/data/lhapdf/lhapdf.h"
#include "analysis/physics/distributions/flavours.h"
#include "analysis/physics/point_error.h"
#include "qcd/coefficients/kernels_in_x.h"
#include "qcd/evolution/coupling.h"
#include "qcd/mellin/contour.h"

namespace mellinfit::physics {
namespace {

/// What the convolutions for one sample share.
struct Convolutions {
  QuadratureRule rule;
  std::vector<FlavourVector> samples;  ///< At x, and then at the rule's nodes.
  ByParton<CoefficientFunction::Basis<double>> with_basis;
  std::vector<KernelsInX::Stencil> stencils;  ///< By node, once a kernel needs them.
};

bool is_plain(Sample sample) { return sample.moment == 0 && sample.smoothing == 0; }

double combine(const FlavourVector& partons, const FlavourVector& values) {
  double sum = 0;
  for (int parton = -kTop; parton <= kTop; ++parton) sum += partons[parton] * values[parton];
  return sum;
}

/// A rule in s = ln(x'/x) for x < x' < 1, with ascending nodes. It breaks at the set's knots,
/// and its panels shrink towards s = 0, where the coefficient functions have logarithms.
QuadratureRule convolution_rule(double x, const std::vector<double>& knots) {
  constexpr double kWidestPanel = 0.25;
  constexpr double kNarrowestPanel = 1e-9;
  static const QuadratureRule kUnit = gauss_legendre(5, 0, 1);
  const double end = -std::log(x);
  std::vector<double> breaks = {end};
  for (const double knot : knots) {
    if (knot > x && knot < 1) breaks.push_back(std::log(knot / x));
  }
  std::ranges::sort(breaks);

  QuadratureRule rule;
  double from = 0;
  for (const double next : breaks) {
    while (from < next) {
      const double to = std::min(next, from + std::clamp(from, kNarrowestPanel, kWidestPanel));
      for (std::size_t i = 0; i < kUnit.nodes.size(); ++i) {
        rule.nodes.push_back(from + (to - from) * kUnit.nodes[i]);
        rule.weights.push_back((to - from) * kUnit.weights[i]);
      }
      from = to;
    }
  }
  return rule;
}

class TabulatedDistribution : public Distribution {
 public:
  explicit TabulatedDistribution(const DistributionSpec& spec)
      : spec_(spec), set_(*spec.lhapdf), coupling_(spec.theory) {}

  LinearForm folded(Sample sample, double q2, std::span<const Projection> projections) override {
    LinearForm form;
    for (const Projection& projection : projections) {
      form.constant += shared(sample, q2, projection).constant;
    }
    return form;
  }

  LinearForm shared(Sample sample, double q2, const Projection& projection) override {
    LinearForm form;
    if (sample.x >= 1) return form;
    require_in_range(sample, q2);
    const bool plain = is_plain(sample) && projection.coefficient == CoefficientFunction::one();
    form.constant =
        plain ? combine(projection.partons, xf(sample.x, q2)) : convolved(sample, q2, projection);
    return form;
  }

  bool is_fixed() const override { return true; }
  Order order() const override { return spec_.theory.order; }

  double alphas(double q2) const override {
    return set_.has_alphas() ? set_.alphas(q2) : coupling_.alphas(q2);
  }

  /// Headers name masses even for flavours that a set lacks, so its values decide too.
  int flavours(double q2) const override {
    const LhapdfInfo& info = set_.info();
    const FlavourVector values =
        set_.xf(std::clamp(0.1, info.x_min, info.x_max), q2, Extrapolation::kContinue);
    int nf = 3;
    for (const std::optional<double>& mass : info.masses) {
      if ((mass && !is_above(q2, *mass * *mass)) || std::abs(values[nf + 1]) < 1e-12) break;
      ++nf;
    }
    return nf;
  }

 private:
  void require_in_range(Sample sample, double q2) const {
    const LhapdfInfo& info = set_.info();
    if (sample.is_full_moment()) {
      throw PointError(
          fmt::format("{} ends at x = {:g}, so it has no full moments", info.name, info.x_min),
          "truncate the moment with xmin");
    }
    if (spec_.extrapolate || set_.covers(sample.x, q2)) return;
    throw PointError(
        fmt::format("x = {:g}, Q2 = {:g} is outside {}, which covers x from {:g} to {:g} and Q2 "
                    "from {:g} to {:g}",
                    sample.x, q2, info.name, info.x_min, info.x_max, info.q2_min, info.q2_max),
        "cut the point, or set `extrapolate: true` beside `lhapdf`");
  }

  FlavourVector xf(double x, double q2) const {
    return set_.xf(std::min(x, 1.0), q2, Extrapolation::kContinue);
  }

  double convolved(Sample sample, double q2, const Projection& projection) {
    constexpr std::size_t kRemembered = 16;
    if (recent_.size() > kRemembered) recent_.clear();
    const std::pair key{sample, q2};
    if (!recent_.contains(key)) recent_[key] = convolve(sample, q2);
    Convolutions& table = recent_[key];
    FlavourVector values;
    for (int parton = -kTop; parton <= kTop; ++parton) {
      values[parton] = projection.coefficient(table.with_basis[parton]);
    }
    const double one_loop = combine(projection.partons, values);
    if (projection.coefficient.terms().empty()) return one_loop;
    return one_loop + with_kernels(sample.x, projection, table);
  }

  double with_kernels(double x, const Projection& projection, Convolutions& table) {
    const QuadratureRule& rule = table.rule;
    if (table.stencils.empty()) {
      table.stencils = std::vector<KernelsInX::Stencil>(rule.nodes.begin(), rule.nodes.end());
    }
    if (!kernels_) kernels_.emplace();
    const KernelsInX::Tables kernel = kernels_->of(projection.coefficient);
    const double at_x = combine(projection.partons, table.samples[0]);
    double sum = at_x * KernelsInX::Stencil(-std::log(x))(kernel.integral);
    for (std::size_t i = 0; i < rule.nodes.size(); ++i) {
      sum += rule.weights[i] / rule.nodes[i] * table.stencils[i](kernel.density) *
             (combine(projection.partons, table.samples[i + 1]) - at_x);
    }
    return sum;
  }

  /// The sample, with no coefficient function, at x e^s for each ascending s.
  std::vector<FlavourVector> samples(Sample sample, double q2, std::span<const double> s) const {
    static const QuadratureRule kUnit = gauss_legendre(3, 0, 1);
    std::vector<FlavourVector> values(s.size());
    FlavourVector integral;        // ∫ u^(moment-1) f(u) du
    FlavourVector with_logarithm;  // The same with ln(u/x), from the x that has been reached.
    double upper = -std::log(sample.x);
    for (std::size_t i = s.size(); i-- > 0;) {
      const double lower_x = sample.x * std::exp(s[i]);
      if (is_plain(sample)) {
        values[i] = xf(lower_x, q2);
        continue;
      }
      const double width = upper - s[i];
      add_scaled(with_logarithm, width, integral);
      for (std::size_t j = 0; j < kUnit.nodes.size(); ++j) {
        const double x = sample.x * std::exp(s[i] + width * kUnit.nodes[j]);
        const double weight = width * kUnit.weights[j] * std::pow(x, sample.moment - 1);
        const FlavourVector value = xf(x, q2);
        add_scaled(integral, weight, value);
        add_scaled(with_logarithm, weight * width * kUnit.nodes[j], value);
      }
      add_scaled(values[i], sample.smoothing > 0 ? lower_x : 1,
                 sample.smoothing == 2 ? with_logarithm : integral);
      upper = s[i];
    }
    return values;
  }

  /// ∫ₓ¹ C ⊗ f is the same convolution as x (C ⊗ f), with ∫ₓ¹ f in place of x f.
  Convolutions convolve(Sample sample, double q2) const {
    Convolutions result{convolution_rule(sample.x, set_.x_knots(q2))};
    const QuadratureRule& rule = result.rule;
    std::vector<double> s = {0};
    s.insert(s.end(), rule.nodes.begin(), rule.nodes.end());
    result.samples = samples(sample, q2, s);
    const std::vector<FlavourVector>& values = result.samples;

    auto& table = result.with_basis;
    auto local = CoefficientFunction::basis_local(sample.x);
    for (std::size_t i = 0; i < rule.nodes.size(); ++i) {
      const auto integrand = CoefficientFunction::basis_integrand(-rule.nodes[i]);
      const double weight = rule.weights[i] * std::exp(-rule.nodes[i]);
      for (std::size_t b = 0; b < local.size(); ++b) {
        local[b] += weight * integrand.unshifted[b];
        for (int parton = -kTop; parton <= kTop; ++parton) {
          table[parton][b] += weight * integrand.shifted[b] * values[i + 1][parton];
        }
      }
    }
    for (int parton = -kTop; parton <= kTop; ++parton) {
      for (std::size_t b = 0; b < local.size(); ++b) {
        table[parton][b] += local[b] * values[0][parton];
      }
    }
    return result;
  }

  const DistributionSpec& spec_;
  const LhapdfMember& set_;
  Coupling coupling_;
  std::map<std::pair<Sample, double>, Convolutions> recent_;
  std::optional<KernelsInX> kernels_;
};

}  // namespace

std::unique_ptr<Distribution> make_tabulated_distribution(const DistributionSpec& spec) {
  return std::make_unique<TabulatedDistribution>(spec);
}

}  // namespace mellinfit::physics
