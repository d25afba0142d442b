#include <fmt/format.h>

#include <algorithm>

#include "analysis/data/hepdata/hepdata.h"
#include "analysis/data/titles/titles.h"
#include "base/text.h"

namespace mellinfit {
namespace {

using Choices = std::vector<HepdataChoice>;

/// Keeps the candidates that match exactly or, if there are none, those that match in part.
template <typename Matches>
void narrow(Choices& candidates, Matches matches) {
  const bool any_exact =
      std::any_of(candidates.begin(), candidates.end(),
                  [&](const HepdataChoice& c) { return matches(*c.variable, true); });
  std::erase_if(candidates,
                [&](const HepdataChoice& c) { return !matches(*c.variable, any_exact); });
}

bool text_matches(std::string_view text, const std::string& wanted, bool exactly) {
  if (const auto number = parse_number(wanted)) return parse_number(text) == number;
  const std::string simple = simplify(text);
  return exactly ? simple == simplify(wanted) : simple.find(simplify(wanted)) != std::string::npos;
}

std::string list_of(const Choices& all) {
  std::vector<std::string> names;
  for (std::size_t i = 0; i < std::min<std::size_t>(all.size(), 12); ++i) {
    names.push_back(fmt::format("{} {}", i + 1, quote(all[i].variable->name)));
  }
  return fmt::format("{}", fmt::join(names, ", "));
}

struct Candidate {
  std::string title;
  int rank = 0;
};

/// How well a title names the field: 0 not at all, 1 plainly, 2 as a mean.
int title_rank(const std::string& title, Field field) {
  const auto [bare, is_mean] = bare_title(title);
  const auto match = match_field(bare.key);
  if (!match || match->field != field) return 0;
  return is_mean ? 2 : 1;
}

}  // namespace

HepdataChoice choose_variable(const std::vector<HepdataTable>& tables, const YamlNode& settings) {
  Choices all;
  for (const HepdataTable& table : tables) {
    for (const HepdataVariable& variable : table.dependent) all.push_back({&table, &variable});
  }
  Choices candidates = all;
  const YamlNode* wanted = settings.is_map() ? settings.find("variable") : nullptr;
  if (wanted != nullptr && parse_number(wanted->text())) {
    const int number = wanted->integer();
    candidates.clear();
    if (number >= 1 && static_cast<std::size_t>(number) <= all.size())
      candidates = {all[number - 1]};
  } else if (wanted != nullptr) {
    narrow(candidates, [&](const HepdataVariable& variable, bool exactly) {
      return text_matches(variable.name, wanted->text(), exactly) ||
             text_matches(variable.title(), wanted->text(), exactly);
    });
  }
  if (const YamlNode* qualifiers = settings.is_map() ? settings.find("qualifiers") : nullptr) {
    if (qualifiers->entries().size() > 20) {
      throw LimitError(qualifiers->place(), "more than 20 qualifiers",
                       "pick the variable by number");
    }
    for (const YamlEntry& rule : qualifiers->entries()) {
      narrow(candidates, [&](const HepdataVariable& variable, bool exactly) {
        return std::ranges::any_of(variable.qualifiers, [&](const HepdataQualifier& qualifier) {
          return text_matches(qualifier.name, rule.key, true) &&
                 text_matches(qualifier.value, rule.value.text(), exactly);
        });
      });
    }
  }
  // Mean kinematics are often dependent variables too, but have no errors.
  narrow(candidates, [](const HepdataVariable& variable, bool exactly) {
    return !exactly || !variable.errors.empty();
  });
  if (candidates.size() == 1) return candidates.front();
  throw InputError(
      settings.place(),
      fmt::format("{} of the dependent variables of {} match this entry",
                  candidates.empty() ? "none" : std::to_string(candidates.size()),
                  tables.front().place.file),
      "pick one with `qualifiers`, or with `variable` by name or number: " + list_of(all));
}

std::optional<std::string> find_kinematics(const HepdataChoice& choice, Field field) {
  std::vector<Candidate> candidates;
  const auto consider = [&](const std::string& title, int weight) {
    const BareTitle bare = bare_title(title);
    if (field == Field::kQ2 && holds_root_of_q2(bare.title)) {  // Any Q² is better.
      candidates.push_back({title, weight + (bare.is_mean ? 1 : 0) - 100});
    }
    if (const int rank = title_rank(title, field)) candidates.push_back({title, weight + rank});
  };
  for (const auto* list : {&choice.table->independent, &choice.table->dependent}) {
    for (const HepdataVariable& variable : *list) {
      if (&variable == choice.variable) continue;
      // The best x and Q² are values; the best z is a bin, since it can be integrated over.
      const bool has_bins = !variable.cells.front().low.empty();
      consider(variable.title(), has_bins == (field == Field::kZ) ? 20 : 10);
    }
  }
  for (const HepdataQualifier& qualifier : choice.variable->qualifiers) consider(qualifier.name, 0);
  std::ranges::stable_sort(candidates, std::greater(), &Candidate::rank);
  if (candidates.empty() || (candidates.size() > 1 && candidates[0].rank == candidates[1].rank)) {
    return std::nullopt;
  }
  return candidates.front().title;
}

}  // namespace mellinfit
