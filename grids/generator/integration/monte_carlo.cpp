#include "grids/generator/integration/monte_carlo.h"

#include <algorithm>
#include <deque>
#include <future>

namespace mellinfit {
namespace {

constexpr std::size_t kReplicates = 32;  // The error is then known to 13%.
constexpr std::uint32_t kFirstPoints = 1 << 10;
constexpr std::uint32_t kMaxPoints = 1 << 26;
constexpr int kAdaptations = 4;
constexpr std::uint32_t kAdaptationPoints = 1 << 11;

/// Sums the reference cross section of an event and its counter-events.
class ResponseSum : public PointSink {
 public:
  explicit ResponseSum(const PartonicTable& response)
      : response_(response), values_(response.luminosities()), sums_(values_.size()) {}

  void add(PartonicPoint point, std::size_t /*layer*/, std::span<const SpinPair> weights) override {
    response_.interpolate(point, values_);
    for (std::size_t i = 0; i < sums_.size(); ++i) sums_[i] += weights[i] * values_[i];
  }

  /// The sum of squares relative to `scale`. It starts the next event.
  double take_square(SpinPair scale) {
    SpinPair squares;
    for (SpinPair& sum : sums_) squares += sum * sum;
    std::ranges::fill(sums_, SpinPair{});
    return squares.unpolarized / (scale.unpolarized * scale.unpolarized) +
           squares.polarized / (scale.polarized * scale.polarized);
  }

 private:
  const PartonicTable& response_;
  std::vector<SpinPair> values_;
  std::vector<SpinPair> sums_;
};

}  // namespace

std::vector<SpinPair> by_channel(const ProcessFlavours& flavours,
                                 const std::vector<SpinPair>& by_luminosity) {
  std::vector<SpinPair> sums(flavours.channels.size() + 1);
  for (std::size_t l = 0; l < by_luminosity.size(); ++l) {
    sums[flavours.luminosities[l].channel] += by_luminosity[l];
    sums.back() += by_luminosity[l];
  }
  return sums;
}

SectorIntegral::SectorIntegral(const PartonicProcess& process, const RealEmission& integrand,
                               const PartonicTable& response, PartonicTable empty, SpinPair scale,
                               Random random)
    : flavours_(process.flavours()),
      integrand_(integrand),
      response_(response),
      empty_(std::move(empty)),
      sum_(empty_) {
  adapt(scale, random);
  for (std::size_t i = 0; i < kReplicates; ++i) {
    replicates_.push_back(
        {ScrambledSobol(random), std::vector<SpinPair>(flavours_.channels.size() + 1)});
  }
}

void SectorIntegral::adapt(SpinPair scale, Random& random) {
  ResponseSum sum(response_);
  for (int round = 0; round < kAdaptations; ++round) {
    const ScrambledSobol points(random);
    for (std::uint32_t i = 0; i < kAdaptationPoints * (round + 1); ++i) {
      const UnitPoint uniform = points[i];
      const auto [point, weight] = map_(uniform);
      integrand_.add(point, weight, sum);
      map_.learn(uniform, sum.take_square(scale));
    }
    map_.adapt();
  }
}

PartonicTable SectorIntegral::sample(const Replicate& replicate, std::uint32_t end) const {
  PartonicTable table = empty_;
  RealEmission integrand = integrand_;
  for (std::uint32_t i = points_; i < end; ++i) {
    const auto [point, weight] = map_(replicate.points[i]);
    integrand.add(point, weight, table);
  }
  return table;
}

void SectorIntegral::extend(int threads) {
  const std::uint32_t end = std::max(2 * points_, kFirstPoints);
  std::deque<std::future<PartonicTable>> running;
  std::size_t started = 0;
  // The tables are summed in the replicates' order, whichever thread finishes first.
  for (Replicate& replicate : replicates_) {
    while (started < kReplicates && std::ssize(running) < threads) {
      running.push_back(std::async(std::launch::async, &SectorIntegral::sample, this,
                                   std::cref(replicates_[started++]), end));
    }
    const PartonicTable table = running.front().get();
    running.pop_front();
    sum_.add(table, 1);
    const auto values = by_channel(flavours_, response_.integrate(table, kCorrectionLayer));
    for (std::size_t c = 0; c < values.size(); ++c) replicate.sums[c] += values[c];
  }
  points_ = end;
}

bool SectorIntegral::can_extend() const { return points_ < kMaxPoints; }

std::uint64_t SectorIntegral::events() const { return kReplicates * points_; }

std::vector<SpinPair> SectorIntegral::mean() const {
  std::vector<SpinPair> means(flavours_.channels.size() + 1);
  for (const Replicate& replicate : replicates_) {
    for (std::size_t c = 0; c < means.size(); ++c) {
      means[c] += 1 / static_cast<double>(events()) * replicate.sums[c];
    }
  }
  return means;
}

std::vector<SpinPair> SectorIntegral::variance() const {
  const std::vector<SpinPair> means = mean();
  std::vector<SpinPair> variances(means.size());
  for (const Replicate& replicate : replicates_) {
    for (std::size_t c = 0; c < means.size(); ++c) {
      const SpinPair deviation = 1.0 / points_ * replicate.sums[c] - means[c];
      variances[c] += 1.0 / (kReplicates * (kReplicates - 1)) * deviation * deviation;
    }
  }
  return variances;
}

void SectorIntegral::add_to(PartonicTable& table) const {
  table.add(sum_, 1 / static_cast<double>(events()));
}

}  // namespace mellinfit
