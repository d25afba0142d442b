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
  kProcess,  ///< This to kAbsEtaMax fill StatedBin. A variable's two edges follow it.
  kSqrtS,
  kPt,
  kPtMin,
  kPtMax,
  kMass,
  kMassMin,
  kMassMax,
  kEta,
  kEtaMin,
  kEtaMax,
  kAbsEta,
  kAbsEtaMin,
  kAbsEtaMax,
  kBeamEnergy,  ///< This to kSpinAngle describe the lepton of DIS.
  kY,
  kSpinAngle,
};

/// In the order of the enumerations.
const std::vector<std::string>& field_names();
const std::vector<std::string>& observable_names();

const std::string& field_name(Field field);

/// Whether the field only describes a grid's bin or a lepton, as many tables do for the eye alone.
/// What cannot be understood of it is passed over, unless the observable needs it.
bool describes_bin(Field field);
/// The fields of the edges of kPt, kMass, kEta or kAbsEta.
Field low_edge(Field variable);
Field high_edge(Field variable);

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

/// Sets `process` and `boson` from a name such as "dijet" or "W+". Any other name sets nothing.
void parse_process(std::string_view name, StatedBin& bin);

bool is_dis(Observable observable);
bool is_sidis(Observable observable);
bool is_annihilation(Observable observable);
bool needs_grid(Observable observable);

}  // namespace mellinfit
