#include <cmath>

#include "analysis/data/lhapdf/lhapdf_grid.h"
#include "tests/fuzz/targets/targets.h"

namespace mellinfit::fuzz {
namespace {

void run_lhapdf(std::string_view input) {
  const auto [info, data] = split_files(input);
  const auto member = parse_lhapdf({"set.info", info}, {"set_0000.dat", data}, "set", 0);
  const LhapdfInfo& range = member->info();
  require(range.x_min > 0 && range.q2_min > 0 && range.q2_min < range.q2_max, "a valid range");
  for (const double q2 :
       {range.q2_min, std::sqrt(range.q2_min) * std::sqrt(range.q2_max), range.q2_max}) {
    for (const double x : member->x_knots(q2)) {
      if (x < range.x_min || x > range.x_max) continue;
      require(member->covers(x, q2), "its own knots are in range");
      for (const double value : member->xf(x, q2).values) {
        require(std::isfinite(value), "finite values in range");
      }
    }
  }
  for (const double q2 : {1e-3, 3.0, 1e12}) {
    for (const double x : {1e-12, 0.3, 1.0}) member->xf(x, q2, Extrapolation::kContinue);
    if (member->has_alphas()) member->alphas(q2);
  }
}

}  // namespace

Target lhapdf_target() {
  const std::string info =
      "Format: lhagrid1\nNumMembers: 1\nOrderQCD: 1\nMCharm: 2\nForcePositive: 1\n"
      "AlphaS_Qs: [1, 2, 2,\n  4, 8]\nAlphaS_Vals: [0.4, 0.3, 0.3, 0.2, 0.15]";
  const std::string data =
      "PdfType: central\n---\n0.01 0.1 1\n1 2\n21 2\n1 2\n2 3\n3 4\n4 5\n0 0\n0 0\n---\n"
      "0.01 1\n2 4 8\n-1 22\n1 2\n2 3\n3 4\n0 0\n0 0\n0 0\n---\n";
  return {run_lhapdf, {info + std::string(kNextFile) + data}};
}

}  // namespace mellinfit::fuzz
