#include "tests/kernels/suite/sample_analysis.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "base/random.h"
#include "mellinfit/grid.h"

namespace mellinfit::testing {
namespace {

constexpr const char* kSampleCard = R"(
theory: {order: NLO, mu0_squared: 1, alphas: {value: 0.35, q2: 2}, flavours: variable}
parameters:
  Nu: {value: 0.8, min: 0.2, max: 1.5}
  au: {value: 0.7, min: 0.3, max: 2.5}
  bu: {value: 3.2, min: 1.5, max: 6}
  cu: {value: 2, min: -1, max: 5}
  Ng: {value: 1.1, min: 0.2, max: 3}
  bg: {value: 5, min: 3, max: 9}
  bq: {value: 3, min: 2.5, max: 4}
  aD: {value: 0.2, min: 0.1, max: 0.9}
polarized:
  uv: Nu / beta(au, bu + 1) * x^au * (1-x)^bu * (1 + cu*x + 0.3*sqrt(x) - cu^2*x^3/40)
  dv: -0.5 * exp(-Nu/4) * x^au * (1-x)^(bu + 1)
  ubar: -0.05 * x^0.3 * (1-x)^7
  g: sqrt(Ng) * log(bg) * Ng^Nu * x^(1 + Nu/3) * (1-x)^bg
unpolarized:
  uv: 5 * x^0.8 * (1-x)^bq
  dv: 3 * x^0.8 * (1-x)^(bq + 1)
  ubar: 0.2 * x^-0.1 * (1-x)^7
  dbar: ubar
  g: 1.7 * x^-0.1 * (1-x)^5
fragmentation:
  pi+: {u: 0.7 * z^aD * (1-z)^1.2, dbar: u, d: 0.5 * z^aD * (1-z)^2.5, g: 2 * z * (1-z)^3}
data:
  - table: inclusive.csv
  - table: dense.csv
  - table: others.csv
constraints:
  a3: {value: 1.27, error: 0.05}
  positivity: {q2: 2, x: [0.1, 0.6], flavours: [g, u], strength: 10}
)";

// Not a cross section, only weights in the shape of one.
GridFile sample_grid() {
  GridFile grid;
  grid.dimensions = {"pt"};
  grid.bins = {{{10}, {10}}};
  grid.orders = {{.alphas_power = 1}};
  grid.channels = {"qg"};
  PartonProduct quark_gluon;
  quark_gluon.first[6 + 2] = quark_gluon.second[6] = 1;
  grid.luminosities = {{0, {quark_gluon}}};
  const std::vector<double> x = {0.05, 0.1, 0.2, 0.4};
  Subgrid subgrid{100, 100, x, x, {{}}};
  Random random(3);
  for (std::size_t i = 0; i < x.size() * x.size(); ++i)
    subgrid.terms[0].weights.push_back(random.uniform());
  const GridSlot polarized{SlotKind::kPolarized};
  grid.variants = {{{GridSlot{}, GridSlot{}}, {{{subgrid}}}},
                   {{polarized, GridSlot{}}, {{{subgrid}}}},
                   {{polarized, polarized}, {{{subgrid}}}}};
  return grid;
}

}  // namespace

MemoryFiles sample_files() {
  MemoryFiles files;
  files.card = kSampleCard;
  std::string& inclusive = files.beside_card["inclusive.csv"];
  inclusive = "observable,target,x,Q2,value,stat,corr_tilt,shared_mult_beam,shared_corr_scale\n";
  int row = 0;
  for (const char* observable : {"g1", "F1", "F2", "FL", "g1/F1", "A1"}) {
    for (const char* target : {"p", "n", "d", "he3"}) {
      const double x = 0.02 + 0.025 * row++;
      inclusive += fmt::format("{},{},{},{},0.3,0.05,{},0.02,0.01\n", observable, target, x,
                               1.5 + 40 * x, 0.1 * x);
    }
  }
  files.beside_card["dense.csv"] =
      "observable,target,x,Q2,value,stat,corr_a,corr_b,corr_c,shared_mult_beam\n"
      "g1,p,0.1,3,0.3,0,0.03,0,0,0.01\n"
      "g1,p,0.2,4,0.2,0,0.01,0.02,0,0.01\n"
      "g1,p,0.3,5,0.1,0,-0.01,0.01,0.02,0.01\n";
  files.beside_card["others.csv"] =
      "observable,target,hadron,flavour,x,Q2,z,zmin,zmax,xmin,grid,bin,value,stat,shared_corr_"
      "scale\n"
      "xdf,,,g,0.1,10,,,,,,,0.1,0.05,0.01\n"
      "xf,,,u,0.1,10,,,,,,,0.6,0.05,0.01\n"
      "zD,,pi+,u,,10,0.4,,,,,,0.3,0.05,0.01\n"
      "df/f,,,d,0.3,10,,,,,,,-0.3,0.05,0\n"
      "moment,,,sigma,,10,,,,0.01,,,0.3,0.05,0\n"
      "alphas,,,,,10,,,,,,,0.25,0.05,0\n"
      "g1h,p,pi+,,0.1,4,0.4,,,,,,0.2,0.05,0\n"
      "F1h,d,pi-,,0.1,4,,0.2,0.85,,,,0.5,0.05,0\n"
      "FLh,n,pi+,,0.1,4,0.4,,,,,,0.02,0.05,0\n"
      "A1h,he3,pi+,,0.2,6,,0.2,1,,,,0.1,0.05,0\n"
      "xsec,,,,,,,,,,sample.grid,0,0.4,0.05,0\n"
      "xsec_pol,,,,,,,,,,sample.grid,0,0.02,0.05,0\n"
      "A_LL,,,,,,,,,,sample.grid,0,0.05,0.01,0\n"
      "A_L,,,,,,,,,,sample.grid,0,0.2,0.05,0\n";
  files.beside_card["sample.grid"] = serialize_grid(sample_grid());
  return files;
}

const CompiledAnalysis& sample_analysis() {
  static const CompiledAnalysis analysis = [] {
    MemoryFiles files = sample_files();
    return compile_analysis(read_card(files, {}, {}), {});
  }();
  return analysis;
}

std::vector<double> sample_sets(std::size_t sets, const CompiledAnalysis& analysis) {
  Random random(11);
  std::vector<double> values;
  for (std::size_t set = 0; set < sets; ++set) {
    for (const Parameter& parameter : analysis.info.parameters) {
      values.push_back(random.uniform(parameter.min, parameter.max));
    }
  }
  return values;
}

OwnedResults evaluate_all(const Evaluator& evaluator, const Plan& plan,
                          std::span<const double> sets, std::span<const double> shifts) {
  const std::size_t count = sets.size() / plan.parameters;
  OwnedResults results(plan, count);
  evaluator.evaluate({count, sets, shifts}, results.spans());
  return results;
}

}  // namespace mellinfit::testing
