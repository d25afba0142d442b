#include "analysis/card/builtins.h"

#include <algorithm>
#include <map>

#include "base/text.h"

namespace mellinfit {
namespace {

using Formulas = Builtin::Formulas;

Theory grv_theory(Order order) {
  const bool leading = order == Order::kLO;
  return {.order = order,
          .mu0_squared = leading ? 0.26 : 0.40,
          .lambda = leading ? 0.175 : 0.246,
          .lambda_flavours = 4,
          .flavours = FlavourScheme::kGrv,
          .masses = {1.4, 4.5, 175},
          .solution = Solution::kTruncated};
}

/// Glück, Reya, Vogt, Eur. Phys. J. C 5, 461. There is no strange sea at the input scale.
Builtin grv98(Order order) {
  const bool leading = order == Order::kLO;
  return {
      .name = leading ? "grv98-lo" : "grv98-nlo",
      .kind = DistributionKind::kUnpolarized,
      .theory = grv_theory(order),
      .definitions = {{"sea", leading ? "1.52 * x^0.15 * (1-x)^9.1 * (1 - 3.6*sqrt(x) + 7.8*x)"
                                      : "1.24 * x^0.20 * (1-x)^8.5 * (1 - 2.3*sqrt(x) + 5.7*x)"},
                      {"asymmetry",
                       leading ? "0.23 * x^0.48 * (1-x)^11.3 * (1 - 12.0*sqrt(x) + 50.9*x)"
                               : "0.20 * x^0.43 * (1-x)^12.4 * (1 - 13.3*sqrt(x) + 60.0*x)"}},
      .flavours = {{"uv", leading ? "1.239 * x^0.48 * (1-x)^2.72 * (1 - 1.8*sqrt(x) + 9.5*x)"
                                  : "0.632 * x^0.43 * (1-x)^3.09 * (1 + 18.2*x)"},
                   {"dv", leading ? "0.614 * (1-x)^0.9 * uv" : "0.624 * (1-x) * uv"},
                   {"ubar", "(sea - asymmetry) / 2"},
                   {"dbar", "(sea + asymmetry) / 2"},
                   {"g", leading ? "17.47 * x^1.6 * (1-x)^3.8" : "20.80 * x^1.6 * (1-x)^4.1"}}};
}

/// Martin, Stirling, Thorne, Watt, Eur. Phys. J. C 63, 189 (arXiv:0901.0002), table 4. It has five
/// flavours at most.
Builtin mstw2008() {
  return {
      .name = "mstw2008-nlo",
      .kind = DistributionKind::kUnpolarized,
      .theory = {.mu0_squared = 1,
                 .alphas_value = 0.49128,
                 .alphas_q2 = 1,
                 .masses = {1.4, 4.75, 1e10}},
      .definitions =
          {{"sea", "0.31620 * x^-0.21515 * (1-x)^9.2726 * (1 - 2.6022*sqrt(x) + 30.785*x)"},
           {"asymmetry", "8.1084 * x^1.8691 * (1-x)^11.2726 * (1 + 13.609*x - 59.289*x^2)"},
           {"strange", "0.047915 * x^-0.21515 * (1-x)^9.7466 * (1 - 2.6022*sqrt(x) + 30.785*x)"},
           {"odd_strange", "-0.011629 * x^0.2 * (1-x)^11.261 * (1 - x/0.016050)"}},
      .flavours = {{"uv", "0.25871 * x^0.29065 * (1-x)^3.2432 * (1 + 4.0603*sqrt(x) + 30.687*x)"},
                   {"dv", "12.288 * x^0.96809 * (1-x)^5.9435 * (1 - 3.8911*sqrt(x) + 6.0542*x)"},
                   {"ubar", "(sea - strange)/4 - asymmetry/2"},
                   {"dbar", "(sea - strange)/4 + asymmetry/2"},
                   {"s", "(strange + odd_strange)/2"},
                   {"sbar", "(strange - odd_strange)/2"},
                   {"g",
                    "1.0805 * x^-0.42848 * (1-x)^3.0225 * (1 - 2.2922*sqrt(x) + 3.4894*x)"
                    " - 1.1168 * x^-0.42776 * (1-x)^32.869"}}};
}

/// The NNLO column of that table, read in the transcription of
/// github.com/HechenMountain/stringy-gpds.
Builtin mstw2008_nnlo() {
  Builtin set = mstw2008();
  set.name = "mstw2008-nnlo";
  set.theory.order = Order::kNNLO;
  set.theory.alphas_value = 0.45077;
  set.definitions = {
      {"sea", "0.64942 * x^-0.11912 * (1-x)^9.4189 * (1 - 2.6287*sqrt(x) + 18.065*x)"},
      {"asymmetry", "16.244 * x^2.0741 * (1-x)^11.4189 * (1 + 6.7640*x - 36.090*x^2)"},
      {"strange", "0.10455 * x^-0.11912 * (1-x)^9.8689 * (1 - 2.6287*sqrt(x) + 18.065*x)"},
      {"odd_strange", "-0.0093692 * x^0.2 * (1-x)^9.5783 * (1 - x/0.018556)"}};
  for (auto& [flavour, formula] : set.flavours) {
    if (flavour == "uv")
      formula = "0.22250 * x^0.27871 * (1-x)^3.3627 * (1 + 4.4343*sqrt(x) + 38.599*x)";
    if (flavour == "dv")
      formula = "17.938 * x^1.0839 * (1-x)^6.1492 * (1 - 3.6387*sqrt(x) + 5.2577*x)";
    if (flavour == "g") {
      formula =
          "3.4055 * x^-0.12178 * (1-x)^2.9278 * (1 - 2.3210*sqrt(x) + 1.9233*x)"
          " - 1.6189 * x^-0.23999 * (1-x)^24.792";
    }
  }
  return set;
}

/// Glück, Reya, Stratmann, Vogelsang, Phys. Rev. D 63, 094005: the standard scenario.
Builtin grsv2000(Order order) {
  const bool leading = order == Order::kLO;
  return {.name = leading ? "grsv2000-lo" : "grsv2000-nlo",
          .theory = grv_theory(order),
          .flavours = {
              {"u",
               leading ? "0.851 * x^0.45 * grv98lo.u" : "1.019 * x^0.52 * (1-x)^0.12 * grv98nlo.u"},
              {"d", leading ? "-0.734 * x^0.49 * (1-x)^0.03 * grv98lo.d"
                            : "-0.669 * x^0.43 * grv98nlo.d"},
              {"ubar", leading ? "-0.587 * x^0.68 * (grv98lo.ubar + grv98lo.dbar) / 2"
                               : "-0.272 * x^0.38 * (grv98nlo.ubar + grv98nlo.dbar) / 2"},
              {"dbar", "ubar"},
              {"s", "ubar"},
              {"sbar", "ubar"},
              {"g", leading ? "1.669 * x^1.79 * (1-x)^0.15 * grv98lo.g"
                            : "1.419 * x^1.43 * (1-x)^0.15 * grv98nlo.g"},
          }};
}

/// de Florian, Sassot, Stratmann, Vogelsang (2008), with the digits that they print.
Builtin dssv08() {
  return {.name = "dssv08",
          .theory = {.mu0_squared = 1,
                     .alphas_value = 0.1197,
                     .masses = {1.43, 4.3, 175},
                     .solution = Solution::kTruncated},
          .flavours = {{"u+", "0.677 * x^0.692 * (1-x)^3.34 * (1 - 2.18*sqrt(x) + 15.87*x)"},
                       {"d+", "-0.015 * x^0.164 * (1-x)^3.89 * (1 + 22.40*sqrt(x) + 98.94*x)"},
                       {"ubar", "0.295 * x^0.692 * (1-x)^10 * (1 - 8.42*x)"},
                       {"dbar", "-0.012 * x^0.164 * (1-x)^10 * (1 + 98.94*x)"},
                       {"s", "-0.025 * x^0.164 * (1-x)^10 * (1 - 29.52*x)"},
                       {"sbar", "s"},
                       {"g", "-131.7 * x^2.412 * (1-x)^10 * (1 - 4.07*x)"}},
          .caveat =
              "its evolution settings are not checked against the authors' grid; write "
              "{like: dssv08} to evolve its input with the card's theory"};
}

/// z D(z) for D ∝ z^a (1-z)^b with the momentum fraction ∫ z D dz.
std::string with_momentum(const std::string& fraction, const std::string& a, const std::string& b) {
  return fraction + " * z^(1 + " + a + ") * (1-z)^" + b + " / beta(2 + " + a + ", 1 + " + b + ")";
}

Formulas kretzer_pion() {
  return {{"u", with_momentum("0.264", "-0.829", "0.949")},
          {"dbar", "u"},
          {"d", "(1-z) * u"},
          {"ubar", "d"},
          {"s", "d"},
          {"sbar", "d"},
          {"g", with_momentum("0.2145", "4.374", "9.778")},
          {"c", with_momentum("0.166", "-0.302", "5.004")},
          {"cbar", "c"},
          {"b", with_momentum("0.227", "-1.075", "7.220")},
          {"bbar", "b"}};
}

Formulas kretzer_kaon() {
  return {{"u", "(1-z) * sbar"},
          {"dbar", "d"},
          {"d", "(1-z)^2 * sbar"},
          {"ubar", "d"},
          {"s", "d"},
          {"sbar", with_momentum("0.148", "1.072", "1.316")},
          {"g", with_momentum("0.0483", "5.610", "5.889")},
          {"c", with_momentum("0.074", "0.589", "5.162")},
          {"cbar", "c"},
          {"b", with_momentum("0.052", "-0.086", "7.998")},
          {"bbar", "b"}};
}

/// Kretzer, Phys. Rev. D 62, 054001. Charm and bottom start at their masses.
Builtin kretzer(std::string hadron, Formulas flavours) {
  Theory theory = grv_theory(Order::kNLO);
  theory.flavours = FlavourScheme::kVariable;
  return {.name = "kretzer-nlo",
          .kind = DistributionKind::kFragmentation,
          .hadron = std::move(hadron),
          .theory = theory,
          .flavours = std::move(flavours)};
}

/// All positive hadrons are pions, kaons and a rest that is the same for all light quarks.
Builtin kretzer_charged() {
  const std::map<char, std::string> rest = {{'g', with_momentum("0.044", "6.387", "6.435")},
                                            {'c', with_momentum("0.041", "-1.103", "3.917")},
                                            {'b', with_momentum("0.0565", "-0.605", "3.330")}};
  Formulas flavours;
  for (const auto& [flavour, unused] : kretzer_pion()) {
    const auto found = rest.find(flavour.front());
    std::string sum =
        found != rest.end() ? found->second : with_momentum("0.0215", "1.006", "5.843");
    sum.append(" + kretzer_pi.").append(flavour).append(" + kretzer_k.").append(flavour);
    flavours.emplace_back(flavour, std::move(sum));
  }
  return kretzer("h+", std::move(flavours));
}

std::string letters_and_digits(std::string_view name) {
  std::string kept = to_lower(name);
  std::erase_if(kept, [](char c) { return c == '-' || c == '_' || c == ' '; });
  return kept;
}

}  // namespace

std::string Builtin::prefix() const {
  if (hadron.empty()) return name;
  return name.substr(0, name.find('-')) + "_" + hadron.substr(0, hadron.size() - 1);
}

const std::vector<Builtin>& builtins() {
  static const std::vector<Builtin> all = {grv98(Order::kLO),
                                           grv98(Order::kNLO),
                                           mstw2008(),
                                           mstw2008_nnlo(),
                                           grsv2000(Order::kLO),
                                           grsv2000(Order::kNLO),
                                           dssv08(),
                                           kretzer("pi+", kretzer_pion()),
                                           kretzer("k+", kretzer_kaon()),
                                           kretzer_charged()};
  return all;
}

std::vector<const Builtin*> find_builtins(std::string_view name) {
  // A name without an order means NLO.
  static const std::map<std::string, std::string> kAliases = {
      {"grv98", "grv98nlo"},           {"grv98nlm", "grv98nlo"},
      {"grsv2000", "grsv2000nlo"},     {"grsv2000std", "grsv2000nlo"},
      {"grsv2000stdlo", "grsv2000lo"}, {"grsv2000stdnlo", "grsv2000nlo"},
      {"grsv00lo", "grsv2000lo"},      {"grsv00nlo", "grsv2000nlo"},
      {"dssv08nlo", "dssv08"},         {"dssv2008", "dssv08"},
      {"kretzer", "kretzernlo"},       {"mstw2008", "mstw2008nlo"},
      {"mstw08", "mstw2008nlo"},       {"mstw08nlo", "mstw2008nlo"}};
  std::string wanted = letters_and_digits(name);
  if (const auto alias = kAliases.find(wanted); alias != kAliases.end()) wanted = alias->second;

  std::vector<const Builtin*> found;
  for (const Builtin& builtin : builtins()) {
    if (wanted == letters_and_digits(builtin.name) ||
        wanted == letters_and_digits(builtin.prefix())) {
      found.push_back(&builtin);
    }
  }
  return found;
}

std::vector<std::string> builtin_names() {
  std::vector<std::string> names;
  for (const Builtin& builtin : builtins()) {
    if (names.empty() || names.back() != builtin.name) names.push_back(builtin.name);
  }
  return names;
}

}  // namespace mellinfit
