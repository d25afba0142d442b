#include "analysis/data/points.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "base/text.h"
#include "grids/rhic/catalogue.h"
#include "qcd/constants.h"

namespace mellinfit {
namespace {

constexpr std::size_t kLongestCell = 300;
constexpr std::size_t kMaxRepeatedBytes = 16 << 20;

bool is_text(Field field) {
  return field <= Field::kFlavour || field == Field::kGrid || field == Field::kChannel ||
         field == Field::kProcess;
}

const std::string& checked_text(Field field, const YamlNode& node) {
  if (node.text().size() > kLongestCell) {
    throw LimitError(node.place(), fmt::format("longer than {} characters", kLongestCell),
                     "shorten it");
  }
  if (field == Field::kObservable) parse_observable(node.text(), node.place());
  if (field == Field::kTarget) parse_target(node.text(), node.place());
  if (!is_text(field)) node.number();
  return node.text();
}

void set_field(Field field, const YamlNode& node, Measurement& measurement) {
  std::vector<TableRow>& rows = measurement.table.rows;
  if (node.is_list() && node.items().size() != rows.size()) {
    throw InputError(node.place(),
                     fmt::format("{} lists {} values, but the data set has {} points before cuts",
                                 field_name(field), node.items().size(), rows.size()),
                     "give one value for all points, or one for each");
  }
  if (node.is_scalar() && node.text().size() * rows.size() > kMaxRepeatedBytes) {
    throw LimitError(node.place(), "this is too long to repeat for so many points", "shorten it");
  }
  const std::size_t column = measurement.column(field);
  const auto empty = static_cast<std::size_t>(std::count_if(
      rows.begin(), rows.end(), [&](const TableRow& row) { return row.cells[column].empty(); }));
  if (field == Field::kGrid) {
    if (empty != 0 && empty != rows.size()) {
      throw InputError(node.place(), "some rows name a grid of their own",
                       "name the grid either in the card or in every row");
    }
    measurement.grid_folder = {FileRef::Root::kCardFolder, ""};
  }
  bool replaced = false;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    std::string& cell = rows[i].cells[column];
    if (empty != 0 && !cell.empty() && !node.is_list()) continue;
    const std::string& text = checked_text(field, node.is_list() ? node.items()[i] : node);
    replaced = replaced || (!cell.empty() && !equal_ignoring_case(cell, text));
    cell = text;
  }
  if (replaced) {
    measurement.notes.push_back(
        fmt::format("the card's {} replaces the file's", field_name(field)));
  }
}

void clear_field(Field field, Field by, Measurement& measurement) {
  if (!measurement.field_columns.contains(field)) return;
  measurement.fill(field, "");
  measurement.notes.push_back(
      fmt::format("the card's {} replaces the file's {}", field_name(by), field_name(field)));
}

class RowReader {
 public:
  RowReader(const Measurement& measurement, std::size_t row)
      : measurement_(measurement), row_(row) {
    point_.place = measurement.table.rows[row].place;
  }

  Point read() {
    point_.observable = parse_observable(text(Field::kObservable), point_.place);
    const Observable observable = point_.observable;
    if (needs_grid(observable)) {
      read_grid_bin();
      return point_;
    }
    if (is_annihilation(observable)) {
      read_annihilation();
      return point_;
    }
    point_.q2 = number(Field::kQ2);
    if (!(point_.q2 > 0)) refuse(Field::kQ2, "is not positive", "give it in GeV^2");
    if (is_dis(observable) || is_sidis(observable)) {
      read_scattering();
    } else if (observable != Observable::kAlphaS) {
      read_distribution();
    }
    return point_;
  }

 private:
  bool has(Field field) const { return !measurement_.cell(row_, field).empty(); }

  [[noreturn]] void refuse(Field field, std::string_view cause, std::string_view remedy) const {
    throw InputError(
        point_.place,
        fmt::format("{} = {} {}", field_name(field), quote(measurement_.cell(row_, field)), cause),
        remedy);
  }

  [[noreturn]] void refuse_absent(Field field) const {
    const std::string& name = field_name(field);
    std::string cause = fmt::format("this point has no {}", name);
    if (field != Field::kObservable)
      cause += ", which " + observable_name(point_.observable) + " needs";
    std::string remedy = fmt::format("give `{}` in the card's entry", name);
    if (measurement_.is_users_table) remedy = "fill that column, or " + remedy;
    if (field == Field::kZ) remedy += ", or else zmin and zmax";
    if (field == Field::kBeamEnergy) remedy += ": the beam's energy in GeV; or else y or sqrt_s";
    if (!measurement_.field_columns.contains(field)) {
      for (const std::string& column : measurement_.table.columns) {
        if (match_field(parse_title(column).key) || !closest(column, {name})) continue;
        remedy = fmt::format("did you mean '{}' in place of the column {}?", name, quote(column));
        if (field == Field::kQ2 && parse_title(column).key == "q") {
          remedy =
              fmt::format("title the column {} 'Q [GeV]' if it holds Q, or 'Q2' if it holds Q^2",
                          quote(column));
        }
      }
    }
    throw InputError(point_.place, cause, remedy);
  }

  std::string_view text(Field field) const {
    if (!has(field)) refuse_absent(field);
    const std::string_view cell = measurement_.cell(row_, field);
    if (cell.size() > kLongestCell) refuse(field, "is too long", "shorten it");
    return cell;
  }

  double number(Field field) const {
    const auto value = parse_number(text(field));
    if (!value) refuse(field, "is not a number", "write one number, such as 0.25 or 1e-3");
    return *value;
  }

  int whole_number(Field field, int least) const {
    const double value = number(field);
    if (value != std::floor(value) || value < least || value > 1e6) {
      refuse(field, "is out of range", fmt::format("give a whole number from {}", least));
    }
    return static_cast<int>(value);
  }

  double fraction(Field field) const {
    const double value = number(field);
    if (!(value > 0 && value < 1)) refuse(field, "is out of range", "it must lie between 0 and 1");
    return value;
  }

  void read_range(Field low_field, Field high_field, double& low, double& high) const {
    if (has(low_field)) low = number(low_field);
    if (has(high_field)) high = number(high_field);
    if (!(low >= 0 && low < high && high <= 1)) {
      throw InputError(
          point_.place, fmt::format("the range from {} to {} is not valid", low, high),
          fmt::format("it needs 0 <= {} < {} <= 1", field_name(low_field), field_name(high_field)));
    }
  }

  void read_scattering() {
    if (point_.observable != Observable::kF2Ratio) {
      point_.target = parse_target(text(Field::kTarget), point_.place);
    }
    point_.x = fraction(Field::kX);
    read_lepton();
    if (is_dis(point_.observable)) {
      if (has(Field::kHadron) && !measurement_.values.empty()) {
        refuse(Field::kHadron, "is given, but the observable is inclusive",
               "use A1h, g1h, F1h or FLh, or leave the hadron empty");
      }
      return;
    }
    read_hadron();
  }

  double energy(Field field) const {
    const double value = number(field);
    if (!(value > 0 && value < 1e9)) refuse(field, "is out of range", "give it in GeV");
    return value;
  }

  void read_lepton() {
    using enum Observable;
    const Observable observable = point_.observable;
    if ((observable < kAParallel || observable > kReducedCrossSection) &&
        observable != kMultiplicity)
      return;
    constexpr double kMass = qcd::kNucleonMass;
    if (has(Field::kBeamEnergy) || (!has(Field::kY) && !has(Field::kSqrtS))) {
      point_.y = point_.q2 / (2 * kMass * energy(Field::kBeamEnergy) * point_.x);
    } else if (has(Field::kY)) {
      point_.y = fraction(Field::kY);
    } else {
      point_.y = point_.q2 / ((std::pow(energy(Field::kSqrtS), 2) - kMass * kMass) * point_.x);
    }
    if (observable == kAPerpendicular && has(Field::kSpinAngle))
      point_.spin_angle = number(Field::kSpinAngle);
  }

  void read_annihilation() {
    point_.q2 = has(Field::kQ2) ? energy(Field::kQ2) : std::pow(energy(Field::kSqrtS), 2);
    if (has(Field::kFlavour)) point_.flavour = text(Field::kFlavour);
    if (has(Field::kChannel)) point_.channel = text(Field::kChannel);
    read_hadron();
  }

  void read_hadron() {
    point_.hadron = parse_hadron(text(Field::kHadron));
    if (!has(Field::kZMin) && !has(Field::kZMax)) {
      point_.z = fraction(Field::kZ);
      return;
    }
    if (has(Field::kZ)) {
      refuse(Field::kZ, "is given together with a range of z",
             "give either z, or zmin and zmax; rename a mean z that is only for display");
    }
    point_.z_min = fraction(Field::kZMin);
    point_.z_max = number(Field::kZMax);
    read_range(Field::kZMin, Field::kZMax, point_.z_min, point_.z_max);
  }

  void read_distribution() {
    point_.flavour = text(Field::kFlavour);
    if (point_.observable == Observable::kZD) {
      point_.hadron = measurement_.default_hadron;
      if (point_.hadron.empty()) point_.hadron = parse_hadron(text(Field::kHadron));
      point_.z = fraction(Field::kZ);
    } else if (point_.observable == Observable::kMoment) {
      if (has(Field::kMoment)) point_.moment = whole_number(Field::kMoment, 1);
      read_range(Field::kXMin, Field::kXMax, point_.x_min, point_.x_max);
    } else {
      point_.x = fraction(Field::kX);
    }
  }

  void read_grid_bin() {
    const FileRef& folder = measurement_.grid_folder;
    point_.grid = {folder.root, (std::filesystem::path(folder.path) / text(Field::kGrid)).string()};
    if (text(Field::kGrid).starts_with(kRhicGridPrefix)) {
      point_.grid = {FileRef::Root::kDataFolder,
                     rhic_grid_at(text(Field::kGrid), point_.place).path()};
    }
    point_.bin = whole_number(Field::kBin, 0);
    if (has(Field::kChannel)) point_.channel = text(Field::kChannel);
    if (has(Field::kHadron)) point_.hadron = parse_hadron(text(Field::kHadron));
    StatedBin& stated = point_.stated;
    parse_process(measurement_.cell(row_, Field::kProcess), stated);
    stated.sqrt_s = stated_number(Field::kSqrtS);
    stated.pt = stated_variable(Field::kPt);
    stated.mass = stated_variable(Field::kMass);
    stated.eta = stated_variable(Field::kEta);
    stated.abs_eta = stated_variable(Field::kAbsEta);
  }

  std::optional<double> stated_number(Field field) const {
    return parse_number(measurement_.cell(row_, field));
  }

  StatedVariable stated_variable(Field field) const {
    return {stated_number(field), stated_number(low_edge(field)), stated_number(high_edge(field))};
  }

  const Measurement& measurement_;
  std::size_t row_;
  Point point_;
};

}  // namespace

void set_fields(const YamlNode& entry, Measurement& measurement) {
  if (entry.find("z") != nullptr) {
    clear_field(Field::kZMin, Field::kZ, measurement);
    clear_field(Field::kZMax, Field::kZ, measurement);
  } else if (entry.find("zmin") != nullptr) {
    clear_field(Field::kZ, Field::kZMin, measurement);
  }
  for (std::size_t i = 0; i < field_names().size(); ++i) {
    if (const YamlNode* node = entry.find(field_names()[i])) {
      set_field(static_cast<Field>(i), *node, measurement);
    }
  }
  if (measurement.is_users_table || !measurement.field_columns.contains(Field::kGrid) ||
      entry.find("bin") != nullptr) {
    return;
  }
  const std::size_t column = measurement.column(Field::kBin);
  for (std::size_t i = 0; i < measurement.table.rows.size(); ++i) {
    measurement.table.rows[i].cells[column] = std::to_string(i);
  }
}

Point read_point(const Measurement& measurement, std::size_t row) {
  return RowReader(measurement, row).read();
}

}  // namespace mellinfit
