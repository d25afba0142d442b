#include "analysis/card/card.h"

#include "tests/fuzz/targets/datasets.h"

namespace mellinfit::fuzz {
namespace {

void run_card(std::string_view input) {
  auto [card, other] = split_files(input);
  TwoFiles files(std::move(card), std::move(other));
  for (const Dataset& dataset : read_card(files, {}, {}).datasets) check(dataset);
}

std::string card_with(const std::string& entry, const std::string& file) {
  return "theory: {order: NLO, mu0_squared: 1, alphas: {value: 0.35, q2: 2}}\n"
         "parameters: {N: &p {value: 1.5, min: 0}, M: *p}\n"
         "polarized: {uv: N * x^M * (1-x)^3}\nunpolarized: grv98-nlo\n"
         "cuts: {Q2_min: 1, W2_min: 4}\ndata:\n  - " +
         entry + std::string(kNextFile) + file;
}

constexpr const char* kHepdataYaml = R"(dependent_variables:
- header: {name: G1}
  qualifiers: [{name: Q**2, units: GEV**2, value: 5}]
  values:
  - {value: 0.3, errors: [{label: stat, symerror: 0.1}, {label: sys, symerror: 5%}]}
  - {value: -0.2, errors: [{label: stat, asymerror: {plus: 0.1, minus: -0.2}}]}
  - {value: '-'}
independent_variables:
- header: {name: X}
  values: [{low: 0.1, high: 0.2}, {value: 0.25}, {value: 0.3}]
)";

constexpr const char* kHepdataCsv = R"(#: name: Table 1
#: Q2 [GeV^2],,,5
x,x LOW,x HIGH,g1,stat +,stat -,sys +,sys -
0.1,0.05,0.15,0.3,0.1,-0.1,4%,-4%
0.2,0.15,0.25,0.2,0.1,-0.2,4%,-4%
)";

constexpr const char* kMap = R"(dependent_variables:
- qualifiers: [{name: process, value: pDIS}, {name: observable, value: g1},
               {name: prefactor, value: 1}, {name: target_isoscalarity, value: 0.5}]
  values: [{value: 0.1, errors: [{label: unc, value: 0.1}, {label: mult, value: 0.1}]}]
independent_variables:
- {header: {name: x}, values: [{value: 0.1}]}
- {header: {name: Q2}, values: [{value: 3}]}
)";

}  // namespace

Target card_target() {
  const std::string g1 = ", observable: g1, target: p";
  return {run_card,
          {card_with("{hepdata: f, errors: {sys: multiplicative}, asymmetric: shift" + g1 + "}",
                     kHepdataYaml),
           card_with("{hepdata: [f, f], factor: 2, normalization: 5%, exclude: [1]" + g1 + "}",
                     kHepdataCsv),
           card_with("map: f", kMap),
           card_with(
               "{table: f, columns: [value, stat], x: [0.1, 0.2], Q2: 5, correlation: f" + g1 + "}",
               "1 0.5\n0.5 1\n")}};
}

}  // namespace mellinfit::fuzz
