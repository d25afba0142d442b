#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "analysis/data/model/dataset.h"

namespace mellinfit {

/// What a column can say about a point, apart from its value and errors.
enum class Field {
  kObservable,
  kTarget,
  kHadron,
  kFlavour,
  kX,
  kQ2,
  kZ,
  kZMin,
  kZMax,
  kMoment,
  kXMin,
  kXMax,
  kGrid,
  kBin,
  kChannel,
};

/// In the order of the enumerations.
const std::vector<std::string>& field_names();
const std::vector<std::string>& observable_names();

const std::string& field_name(Field field);

/// A column's title without its unit, letter case and typography: "$Q^{2}$ [GeV^2]" has the key
/// "q2" and the unit "gev2".
struct Title {
  std::string key;
  std::string unit;
};
Title parse_title(std::string_view title);

/// The same simplification, of a name with no unit.
std::string simplify(std::string_view name);

struct FieldMatch {
  Field field;
  bool is_alias;  ///< An alias counts only where no column has the field's own name.
};
std::optional<FieldMatch> match_field(const std::string& key);

/// Whether a field's numbers in this unit can be taken as they are.
bool is_natural_unit(Field field, const std::string& unit);

std::optional<Observable> find_observable(std::string_view name);
Observable parse_observable(std::string_view name, const Place& place);
Target parse_target(std::string_view name, const Place& place);
std::string parse_hadron(std::string_view name);

bool is_dis(Observable observable);
bool is_sidis(Observable observable);
bool is_annihilation(Observable observable);
bool needs_grid(Observable observable);

}  // namespace mellinfit
