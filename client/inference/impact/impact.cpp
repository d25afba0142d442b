#include "client/inference/impact/impact.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "analysis/card/card.h"
#include "analysis/minimizer/vectors.h"
#include "client/inference/fit/moments.h"
#include "client/inference/impact/impact_file.h"
#include "client/inference/impact/updates.h"
#include "client/inference/stored/reproduction.h"

namespace mellinfit {
namespace {

/// The χ² of the new data is that with them less that without. So an error that old and new data
/// share counts as in a fit of both.
struct ImpactCards {
  CardLoader with_new;
  std::optional<CardLoader> without;  ///< Empty if `with_new` has nothing else.
};

ImpactCards open_prior(const CardLoader& card, const ImpactOptions& options, Impact& impact) {
  EnsembleChoice choice = options.prior;
  if (holds_impact(choice.source)) {
    throw InputError({choice.source}, "this already has the impact of some data",
                     "start from the same fit or set, and name all of the new data at once");
  }
  if (names_a_set(choice.source)) {
    const double tolerance = std::exchange(choice.tolerance, 1);
    impact.ensemble = ensemble_of(*open_ensemble(card, choice).set, tolerance);
    if (impact.ensemble.kind == ErrorKind::kHessian && tolerance == 0 &&
        impact.ensemble.set->tolerance == 0) {
      impact.ensemble.warnings.emplace_back(
          "the set does not state its tolerance, and its 68% errors are taken for Δchi2 = 1; if "
          "its "
          "authors used more, this overstates the impact: give --tolerance");
    }
    return {with_only_data(card_for(card, impact.ensemble), options.new_data, "--new")};
  }
  if (options.new_data.empty()) {
    throw InputError({"--new"}, "no data set is named as new",
                     "name those of the card that the fit did not have, as in --new 'ATHENA*'");
  }
  std::vector<std::string> names;
  for (const Dataset& dataset : card.read().datasets) names.push_back(dataset.name);
  impact.new_data = matching_names(names, options.new_data, "--new");
  if (choice.tolerance == 0) choice.tolerance = 1;
  ImpactCards cards{card, card.omitting(impact.new_data)};
  try {
    impact.ensemble = open_ensemble(*cards.without, choice);
  } catch (const InputError& error) {
    throw InputError(fmt::format("for the card without its new data: {}", error.what()));
  }
  return cards;
}

void describe_new_data(const AnalysisInfo& info, Impact& impact) {
  const bool all_new = impact.new_data.empty();
  for (const DatasetInfo& dataset : info.datasets) {
    if (all_new) impact.new_data.push_back(dataset.name);
    if (std::ranges::count(impact.new_data, dataset.name) == 0) continue;
    if (dataset.kind != DatasetInfo::Kind::kPenalty) {
      impact.points += dataset.count;
    } else if (impact.ensemble.kind == ErrorKind::kHessian) {
      throw InputError({"--new"}, dataset.name + " is one-sided, and a profile is linear",
                       "use replicas, or fit again");
    }
  }
  impact.hash = info.hash;
  impact.maker = maker_of({.version = info.version, .commit = info.commit});
}

std::vector<double> chi2_by_replica(const Samples& residuals) {
  std::vector<double> chi2(residuals.weights.size());
  for (std::size_t k = 0; k < chi2.size(); ++k) {
    chi2[k] = dot(residuals.members.row(k + 1), residuals.members.row(k + 1));
  }
  return chi2;
}

void warn_of_few_replicas(Ensemble& ensemble) {
  // A standard deviation from N replicas is uncertain by 1/√(2N): by 10% and by 22% at these.
  constexpr double kFew = 50;
  constexpr double kTooFew = 10;
  const double effective = effective_replicas(ensemble.update->weights);
  if (effective >= kFew) return;
  const std::string left = fmt::format("the effective number of replicas is only {:.1f} of {}",
                                       effective, ensemble.numbers.size());
  if (effective < kTooFew) {
    ensemble.unusable = true;
    ensemble.warnings.push_back(left +
                                ", so their spread is NOT AN UNCERTAINTY; fit the card with the "
                                "new data, or profile Hessian errors");
  } else {
    ensemble.warnings.push_back(
        fmt::format("{}, so errors are uncertain by {:.0f}% or more; use more replicas, or fit the "
                    "card with the new data",
                    left, 100 / std::sqrt(2 * effective)));
  }
}

void reweight(const ImpactCards& cards, const std::string& weighting, Impact& impact) {
  Ensemble& ensemble = impact.ensemble;
  std::vector<double>& chi2 = impact.replica_chi2;
  chi2 = chi2_by_replica(sample_prior(cards.with_new, ensemble, Sampled::kResiduals));
  if (cards.without) {
    add_to(chi2, -1, chi2_by_replica(sample_prior(*cards.without, ensemble, Sampled::kResiduals)));
  }
  std::vector<double> tempered = chi2;
  for (double& value : tempered) value /= ensemble.tolerance * ensemble.tolerance;
  impact.weighting = weighting;
  ensemble.update = {replica_weights(
      tempered, impact.points, weighting == "nnpdf" ? Weighting::kNnpdf : Weighting::kGieleKeller)};
  impact.chi2_before = std::accumulate(chi2.begin(), chi2.end(), 0.0) / chi2.size();
  impact.chi2_after = dot(ensemble.update->weights, chi2);
  warn_of_few_replicas(ensemble);
  if (weighting == "nnpdf" && !ensemble.set) {
    ensemble.warnings.emplace_back(
        "NNPDF's weights do not agree with a new fit of these replicas; the default weights do");
  }
}

void profile(const ImpactCards& cards, Impact& impact) {
  Ensemble& ensemble = impact.ensemble;
  QuadraticChi2 chi2(sample_prior(cards.with_new, ensemble, Sampled::kResiduals));
  if (cards.without) {
    chi2.subtract(QuadraticChi2(sample_prior(*cards.without, ensemble, Sampled::kResiduals)));
  }
  ensemble.update = profile_eigenvectors(chi2, ensemble.tolerance);
  const std::vector<double>& shift = ensemble.update->shift;
  impact.chi2_before = chi2.constant;
  impact.chi2_after = chi2.at(shift);
  constexpr double kFar = 3;
  if (const double distance = std::sqrt(dot(shift, shift)); !(distance <= kFar)) {
    ensemble.warnings.push_back(
        fmt::format("the new data move the fit by {:.1f} standard deviations, and a profile is "
                    "linear only nearby; fit the card with the new data",
                    distance));
  }
  if (std::ranges::any_of(ensemble.errors.status, [](ParameterStatus status) {
        return status != ParameterStatus::kFree;
      })) {
    ensemble.warnings.emplace_back(
        "a profile leaves parameters undetermined or on their bounds, and a new fit may not");
  }
}

void warn_of_disagreement(Impact& impact) {
  const double points = impact.points;
  if (points == 0 || impact.chi2_after < points + 5 * std::sqrt(2 * points)) return;
  impact.ensemble.warnings.push_back(fmt::format(
      "the new data keep chi2 = {:.4g} for {} points, so these distributions do not describe them",
      impact.chi2_after, impact.points));
}

/// Of one quantity over the unweighted replicas; zero if it is the same for all.
double skewness(const Samples& prior, std::size_t quantity, const Band& band) {
  if (!(band.error > 1e-9 * std::abs(band.value))) return 0;
  double sum = 0;
  for (std::size_t k = 0; k < prior.weights.size(); ++k) {
    sum +=
        prior.weights[k] * std::pow((prior.members(k + 1, quantity) - band.value) / band.error, 3);
  }
  return sum;
}

// Weights are exact only for Gaussian replicas. For others the miss grows with the share of
// replicas that the new data remove, even where the mean hardly moves (docs/validation.md).
void warn_of_skewed_replicas(const std::vector<Moment>& moments, const Samples& prior,
                             const std::vector<Band>& bands, Ensemble& ensemble) {
  constexpr double kSafeShare = 0.7;
  const auto count = static_cast<double>(prior.weights.size());
  const double share = effective_replicas(ensemble.update->weights) / count;
  if (share >= kSafeShare || ensemble.unusable) return;
  // That of N Gaussian replicas scatters by √(6/N).
  double largest = std::max(0.5, 4 * std::sqrt(6 / count));
  const Moment* worst = nullptr;
  for (std::size_t i = 0; i < moments.size(); ++i) {
    if (const double size = std::abs(skewness(prior, i, bands[i])); size > largest) {
      largest = size;
      worst = &moments[i];
    }
  }
  if (worst == nullptr) return;
  ensemble.warnings.push_back(fmt::format(
      "the replicas are not Gaussian (the moment {} has a skewness of {:.1f}) and only {:.0f}% of "
      "them remain effective, so reweighting may miss a new fit by half an error or more; fit the "
      "card with the new data",
      moment_name(*worst), largest, 100 * share));
}

void add_moment_changes(const CardLoader& card, double q2, Impact& impact) {
  Ensemble& ensemble = impact.ensemble;
  std::vector<Moment> moments = spin_moments(q2);
  std::erase_if(moments, [](const Moment& moment) { return moment.x_min == 0; });
  const std::size_t reported = moments.size();
  const bool reweighted = ensemble.kind == ErrorKind::kReplicas;
  if (reweighted) {
    for (const char* flavour : {"u+", "d+", "s+", "g"}) {
      moments.insert(moments.end(), {{flavour, q2, 0.01}, {flavour, q2, 0.3}});
    }
  }
  for (Moment& moment : moments) {
    if (ensemble.set) moment.x_min = std::max(moment.x_min, ensemble.set->x_min);
  }
  const Samples prior = sample_prior(card.with_table(File{"moments", moment_table(moments)}),
                                     ensemble, Sampled::kPredictions);
  const std::vector<Band> before = bands_of(prior), after = bands_of(posterior(prior, ensemble));
  for (std::size_t i = 0; i < reported; ++i) {
    impact.moments.push_back({moments[i].flavour, q2, moments[i].x_min, before[i], after[i]});
  }
  if (reweighted) warn_of_skewed_replicas(moments, prior, before, ensemble);
}

}  // namespace

double Impact::penalty() const {
  const std::vector<double>& shift = ensemble.update->shift;
  return ensemble.tolerance * ensemble.tolerance * dot(shift, shift);
}

Impact study_impact(const CardLoader& card, const ImpactOptions& options) {
  if (options.weighting != "giele-keller" && options.weighting != "nnpdf") {
    throw InputError({"--weights"}, "'" + options.weighting + "' is not known",
                     "choose giele-keller or nnpdf");
  }
  Impact impact;
  const ImpactCards cards = open_prior(card, options, impact);
  const Ensemble& ensemble = impact.ensemble;
  if (ensemble.kind == ErrorKind::kCentral ||
      (ensemble.kind == ErrorKind::kHessian && !ensemble.set && ensemble.errors.axes.rows() == 0)) {
    throw InputError({options.prior.source}, "this has no errors for new data to reduce",
                     "name a fit, replicas or a set with error members");
  }
  if (ensemble.kind == ErrorKind::kHessian && options.weighting == "nnpdf") {
    throw InputError({"--weights"}, "Hessian errors are profiled, and have no weights",
                     "leave it out, or name replicas");
  }
  const std::shared_ptr<Analysis> analysis = cards.with_new.load();
  require_data(analysis->info(), card.name());
  describe_new_data(analysis->info(), impact);
  if (ensemble.kind == ErrorKind::kReplicas) {
    reweight(cards, options.weighting, impact);
  } else {
    profile(cards, impact);
  }
  warn_of_disagreement(impact);
  add_moment_changes(cards.with_new, options.moments_q2, impact);
  return impact;
}

CardLoader with_only_data(const CardLoader& card, const std::vector<std::string>& patterns,
                          const std::string& place) {
  std::vector<std::string> data, others;
  for (const Dataset& dataset : card.read().datasets) {
    if (dataset.kind == DatasetInfo::Kind::kData) data.push_back(dataset.name);
    others.push_back(dataset.name);
  }
  if (!patterns.empty()) data = matching_names(data, patterns, place);
  std::erase_if(others,
                [&](const std::string& name) { return std::ranges::count(data, name) > 0; });
  return card.omitting(others);
}

}  // namespace mellinfit
