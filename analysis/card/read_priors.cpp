#include <fmt/core.h>

#include <algorithm>

#include "analysis/card/card_blocks.h"

namespace mellinfit {

void read_priors(const YamlNode& parameters, Card& card) {
  Dataset priors = {
      .name = "priors", .kind = DatasetInfo::Kind::kConstraint, .place = parameters.place()};
  for (const YamlEntry& entry : parameters.entries()) {
    const YamlNode* prior = entry.value.is_map() ? find_value(entry.value, "prior") : nullptr;
    if (prior == nullptr) continue;
    if (!prior->is_map()) {
      throw InputError(prior->place(), fmt::format("the prior of '{}' is not a map", entry.key),
                       "write `prior: {value: 0.5, error: 0.2}`, for a Gaussian");
    }
    prior->allow_keys({"value", "error"});
    const double value = prior->at("value").number();
    const double error = positive_number(prior->at("error"),
                                         fmt::format("the error of the prior of '{}'", entry.key));
    const auto parameter = std::ranges::find(card.parameters, entry.key, &Parameter::name);
    if (parameter == card.parameters.end()) {
      add_note(card, prior->place(),
               fmt::format("'{}' is fixed, so its prior is left out", entry.key));
      continue;
    }
    priors.points.push_back(
        {.place = prior->place(),
         .expression = card.expressions.parameter(parameter - card.parameters.begin())});
    priors.values.push_back(value);
    priors.uncorrelated_errors.push_back(error);
  }
  if (priors.points.empty()) return;
  const auto rival = std::ranges::find(card.datasets, priors.name, &Dataset::name);
  if (rival != card.datasets.end()) {
    throw InputError(rival->place, "the parameters' priors are also named 'priors'",
                     "give the data set another `name`");
  }
  const auto penalty =
      std::ranges::find(card.datasets, DatasetInfo::Kind::kPenalty, &Dataset::kind);
  card.datasets.insert(penalty, std::move(priors));
}

}  // namespace mellinfit
