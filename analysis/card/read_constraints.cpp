#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "analysis/card/card_blocks.h"
#include "analysis/data/lhapdf/lhapdf.h"
#include "base/text.h"

namespace mellinfit {
namespace {

using Form = FlavourKey::Form;

struct AxialCharge {
  std::string_view name;
  double value = 0;
  double error = 0;
};

/// From baryon β decays, as used by the MAP collaboration, arXiv:2404.04712.
constexpr std::array<AxialCharge, 2> kAxialCharges = {
    {{"a3", 1.2756, 0.0013}, {"a8", 0.585, 0.025}}};

constexpr std::size_t kMaxPositivityNodes = 200;

bool is_on(const YamlNode* node) { return node != nullptr && (node->is_map() || node->boolean()); }

/// The lowest scale at which the set is known.
double input_q2(const DistributionSpec& spec) {
  return spec.lhapdf ? spec.lhapdf->info().q2_min : spec.theory.mu0_squared;
}

void require(const std::optional<DistributionSpec>& spec, std::string_view block,
             std::string_view constraint, const Place& place) {
  if (spec) return;
  throw InputError(place,
                   fmt::format("the constraint {} needs {} distributions", constraint, block),
                   fmt::format("add `{}` to the card", block));
}

Dataset axial_constraint(AxialCharge charge, const YamlNode& node, const Card& card) {
  require(card.polarized, "polarized", charge.name, node.place());
  if (node.is_map()) {
    node.allow_keys({"value", "error"});
    if (const YamlNode* value = node.find("value")) charge.value = value->number();
    if (const YamlNode* error = node.find("error")) {
      charge.error = positive_number(*error, fmt::format("the error of {}", charge.name));
    }
  }
  return {.name = std::string(charge.name),
          .kind = DatasetInfo::Kind::kConstraint,
          .place = node.place(),
          .points = {{.observable = Observable::kMoment,
                      .flavour = std::string(charge.name),
                      .q2 = input_q2(*card.polarized),
                      .place = node.place()}},
          .values = {charge.value},
          .uncorrelated_errors = {charge.error}};
}

/// A card that gives u+ and no ubar says nothing of quark and antiquark apart.
std::vector<FlavourKey> default_flavours(const FormulaContext& formulas) {
  const auto block = formulas.card.blocks.find("polarized");
  const auto is_written = [&](const FlavourKey& key) {
    return block != formulas.card.blocks.end() &&
           std::ranges::count(block->second->formulas(), key, &FlavourFormula::key) > 0;
  };
  std::vector<FlavourKey> flavours;
  for (const int quark : {kUp, kDown, kStrange}) {
    if (is_written({quark, Form::kPlus}) && !is_written({quark, Form::kAntiquark})) {
      flavours.push_back({quark, Form::kPlus});
    } else {
      flavours.insert(flavours.end(), {{quark, Form::kParton}, {quark, Form::kAntiquark}});
    }
  }
  flavours.push_back({kGluon});
  return flavours;
}

/// At large x an NLO sea is tiny and passes through zero, so that the ratio means nothing.
std::vector<double> default_x_nodes(const FlavourKey& key) {
  std::vector<double> nodes = {0.01, 0.03, 0.1, 0.2, 0.3, 0.4};
  const bool is_sea = key.form == Form::kAntiquark || key.parton >= kStrange;
  if (!is_sea) nodes.insert(nodes.end(), {0.5, 0.6, 0.7});
  return nodes;
}

const std::vector<YamlNode>& bounded_list(const YamlNode& node) {
  if (node.items().empty() || node.items().size() > kMaxPositivityNodes) {
    throw InputError(node.place(), fmt::format("this list has {} items", node.items().size()),
                     fmt::format("give from 1 to {}", kMaxPositivityNodes));
  }
  return node.items();
}

std::vector<FlavourKey> read_flavours(const YamlNode& node) {
  std::vector<FlavourKey> flavours;
  for (const YamlNode& item : bounded_list(node)) {
    const std::optional<FlavourKey> key = FlavourKey::parse(item.text());
    if (!key || key->form == Form::kValence) {
      throw InputError(item.place(),
                       fmt::format("positivity does not bound {}", quote(item.text())),
                       "use g, or u, ubar or u+ and the like");
    }
    flavours.push_back(*key);
  }
  return flavours;
}

std::vector<double> read_x_nodes(const YamlNode& node) {
  std::vector<double> nodes;
  for (const YamlNode& item : bounded_list(node)) {
    nodes.push_back(item.number());
    if (nodes.back() <= 0 || nodes.back() >= 1) {
      throw InputError(item.place(), fmt::format("x is {}", nodes.back()), "use 0 < x < 1");
    }
  }
  return nodes;
}

/// Whether the set lacks the flavour at a scale where evolution has not yet made any.
bool vanishes(const DistributionSpec& spec, const FlavourKey& key, double q2) {
  if (spec.lhapdf || (!spec.theory.frozen && q2 > spec.theory.mu0_squared * (1 + 1e-9)))
    return false;
  const FlavourVector wanted = key.definition();
  return std::ranges::all_of(spec.inputs, [&](const Input& input) {
    return wanted[key.parton] * input.partons[key.parton] == 0 &&
           wanted[-key.parton] * input.partons[-key.parton] == 0;
  });
}

Dataset positivity_penalty(const YamlNode& node, const FormulaContext& formulas, Card& card) {
  require(card.polarized, "polarized", "positivity", node.place());
  require(card.unpolarized, "unpolarized", "positivity", node.place());
  // The bound is exact only at LO, and some way above the input scale every flavour is there.
  double q2 = std::max({5.0, input_q2(*card.polarized), input_q2(*card.unpolarized)});
  std::optional<std::vector<double>> x_nodes;
  std::vector<FlavourKey> flavours = default_flavours(formulas);
  double strength = 1000;
  if (node.is_map()) {
    node.allow_keys({"q2", "x", "flavours", "strength"});
    if (const YamlNode* given = node.find("q2")) q2 = positive_number(*given, "q2");
    if (const YamlNode* given = node.find("x")) x_nodes = read_x_nodes(*given);
    if (const YamlNode* given = node.find("flavours")) flavours = read_flavours(*given);
    if (const YamlNode* given = node.find("strength"))
      strength = positive_number(*given, "strength");
  }

  Dataset penalty = {
      .name = "positivity", .kind = DatasetInfo::Kind::kPenalty, .place = node.place()};
  for (const FlavourKey& key : flavours) {
    if (vanishes(*card.unpolarized, key, q2)) {
      add_note(card, node.place(),
               fmt::format("positivity leaves out {}, whose unpolarized density is zero at {} GeV²",
                           key.name(), q2));
      continue;
    }
    for (const double x : x_nodes.value_or(default_x_nodes(key))) {
      penalty.points.push_back({.observable = Observable::kDeltaFOverF,
                                .flavour = key.name(),
                                .x = x,
                                .q2 = q2,
                                .place = node.place()});
    }
  }
  penalty.values.assign(penalty.points.size(), 1);
  penalty.uncorrelated_errors.assign(penalty.points.size(), 1 / std::sqrt(strength));
  return penalty;
}

void append(Dataset dataset, Card& card) {
  const auto rival = std::ranges::find(card.datasets, dataset.name, &Dataset::name);
  if (rival != card.datasets.end()) {
    throw InputError(rival->place, fmt::format("a constraint is also named '{}'", dataset.name),
                     "give the data set another `name`");
  }
  card.datasets.push_back(std::move(dataset));
}

}  // namespace

void read_constraints(const YamlNode& node, const FormulaContext& formulas, Card& card) {
  node.allow_keys({"a3", "a8", "positivity"});
  for (const AxialCharge& charge : kAxialCharges) {
    const YamlNode* setting = node.find(charge.name);
    if (is_on(setting)) append(axial_constraint(charge, *setting, card), card);
  }
  const YamlNode* positivity = node.find("positivity");
  if (is_on(positivity)) append(positivity_penalty(*positivity, formulas, card), card);
}

}  // namespace mellinfit
