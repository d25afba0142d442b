#include "client/inference/studies/replica_moments.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "client/inference/fit/moments.h"
#include "client/inference/stored/run_summary.h"
#include "mellinfit/error.h"

namespace mellinfit {

std::vector<std::string> add_replica_moments(RunSummary& summary, const StoredRun& replicas,
                                             const TableLoader& load, double q2) {
  const std::vector<double>& centre = replicas.manifest.centre.minimum.parameters;
  const Matrix sets = read_good_rows(replicas).parameter_sets(
      centre.size(), std::numeric_limits<double>::infinity());
  if (sets.rows() == 0) return {};
  std::vector<std::string> warnings;
  for (const Moment& moment : spin_moments(q2)) {
    const std::string name = moment_name(moment);
    try {
      const std::shared_ptr<Analysis> table = load("moments", moment_table({&moment, 1}));
      const std::vector<double> values =
          table->evaluate(sets.rows(), sets.values(), {.predictions = true}, {}).predictions;
      if (const auto failed = std::ranges::count_if(values, [](double v) { return std::isnan(v); });
          failed > 0) {
        warnings.push_back(
            fmt::format("no spread of {}, which diverges in {} of the replicas", name, failed));
        continue;
      }
      const double central = table->evaluate(1, centre, {.predictions = true}, {}).predictions[0];
      NamedValues figures = spread_figures(central, values);
      figures.insert(figures.begin(), {"Q2", q2});
      summary.moments.emplace_back(name, std::move(figures));
    } catch (const InputError& error) {
      warnings.push_back(fmt::format("no {}, since {}", name, error.what()));
    }
  }
  return warnings;
}

}  // namespace mellinfit
