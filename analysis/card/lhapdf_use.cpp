#include "analysis/card/lhapdf_use.h"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/card/card_blocks.h"
#include "analysis/data/lhapdf/lhapdf.h"
#include "base/text.h"

namespace mellinfit {
namespace {

/// A card's name for what `Particle` gives. Empty if it says nothing that is known here.
std::string particle_name(const LhapdfInfo& info) {
  static const std::map<std::string, std::string> names = {
      {"211", "pi+"},  {"-211", "pi-"},  {"111", "pi0"},    {"321", "k+"},
      {"-321", "k-"},  {"2212", "p"},    {"-2212", "pbar"}, {"2112", "n"},
      {"proton", "p"}, {"neutron", "n"}, {"h+", "h+"},      {"h-", "h-"}};
  const auto number = parse_number(info.particle);
  const std::string word = number ? fmt::format("{:.0f}", *number) : info.particle;
  for (const auto& [code, name] : names) {
    if (word == code || word == name) return name;
  }
  return number && *number != 0 ? word : "";
}

[[noreturn]] void refuse_set(const DistributionSpec& spec, std::string_view cause,
                             std::string_view remedy) {
  throw InputError(spec.place, fmt::format("{} {}", spec.lhapdf->info().name, cause), remedy);
}

void warn_of_set(Card& card, const DistributionSpec& spec, std::string_view text) {
  add_note(card, spec.place, fmt::format("warning: {} {}", spec.lhapdf->info().name, text));
}

/// Published sets do not say whether they are polarized, but Δd is negative and d is not.
void check_sign_of_quarks(Card& card, const DistributionSpec& spec) {
  const LhapdfMember& set = *spec.lhapdf;
  const double q2 = std::clamp(10.0, set.info().q2_min, set.info().q2_max);
  constexpr int kSteps = 50;
  double momentum = 0, largest = 0, lowest = 0;
  for (int i = 0; i < kSteps; ++i) {
    const double root = (i + 0.5) / kSteps, x = root * root;
    if (!set.covers(x, q2)) continue;
    const FlavourVector values = set.xf(x, q2);
    for (const double value : values.values) momentum += 2 * root * value / kSteps;
    if (x < 0.05 || x > 0.5) continue;
    largest = std::max({largest, std::abs(values[1]), std::abs(values[2])});
    lowest = std::min({lowest, values[1], values[2]});
  }
  const bool is_negative = lowest < -0.02 * largest;
  if (spec.kind == DistributionKind::kUnpolarized && is_negative) {
    warn_of_set(card, spec,
                "has a negative u or d at moderate x, as a polarized set has; check that it "
                "belongs under `unpolarized`");
  }
  if (spec.kind == DistributionKind::kPolarized && !is_negative && std::abs(momentum - 1) < 0.1) {
    warn_of_set(card, spec,
                "has a positive d and a momentum sum of 1, as an unpolarized set has; check that "
                "it belongs under `polarized`");
  }
}

void check_densities(Card& card, const DistributionSpec& spec) {
  const LhapdfInfo& info = spec.lhapdf->info();
  if (info.set_type.starts_with("frag") || info.set_type.starts_with("time") ||
      info.set_type == "ff") {
    refuse_set(spec, "holds fragmentation functions", "put it under a hadron of `fragmentation`");
  }
  if (info.polarized && *info.polarized != (spec.kind == DistributionKind::kPolarized)) {
    refuse_set(spec, fmt::format("says `Polarized: {}`", *info.polarized),
               *info.polarized ? "put it under `polarized`" : "put it under `unpolarized`");
  }
  const std::string particle = particle_name(info);
  if (particle.starts_with("pi") || particle.starts_with('k') || particle.starts_with('h')) {
    refuse_set(
        spec,
        fmt::format("is no set of the proton: its `Particle` is {}, {}", info.particle, particle),
        "use one with `Particle: 2212`; fragmentation functions belong under `fragmentation`");
  }
  if (!particle.empty() && particle != "p") {
    warn_of_set(
        card, spec,
        fmt::format("is used for the proton, but its `Particle` is {}, not 2212", info.particle));
  }
  if (!info.polarized) check_sign_of_quarks(card, spec);
}

void check_fragmentation(Card& card, const DistributionSpec& spec, const std::string& hadron) {
  const LhapdfInfo& info = spec.lhapdf->info();
  if (info.polarized.value_or(false) || info.set_type.ends_with("pdf") ||
      info.set_type.starts_with("space")) {
    refuse_set(spec, "says that it holds no unpolarized fragmentation functions",
               "put densities under `polarized` or `unpolarized`");
  }
  const std::string particle = particle_name(info);
  const bool is_comparable =
      !parse_number(particle) || !particle_name({.particle = hadron}).empty();
  if (particle.empty() || particle == hadron || !is_comparable) return;
  warn_of_set(card, spec,
              fmt::format("is used for {}, but its `Particle` is {}{}", hadron, info.particle,
                          particle == info.particle ? "" : ", " + particle));
}

void note_alphas_fault(Card& card, const DistributionSpec& spec) {
  const LhapdfInfo& info = spec.lhapdf->info();
  if (info.alphas_fault.empty()) return;
  add_note(card, spec.place,
           fmt::format("the card's alpha_s is used in place of the table of {}, whose {}",
                       info.name, info.alphas_fault));
}

}  // namespace

void check_lhapdf_use(Card& card) {
  for (const std::optional<DistributionSpec>* slot : {&card.polarized, &card.unpolarized}) {
    const std::optional<DistributionSpec>& spec = *slot;
    if (!spec || !spec->lhapdf) continue;
    check_densities(card, *spec);
    note_alphas_fault(card, *spec);
  }
  for (const auto& [hadron, spec] : card.fragmentation) {
    if (!spec.lhapdf) continue;
    check_fragmentation(card, spec, hadron);
    note_alphas_fault(card, spec);
  }
}

}  // namespace mellinfit
