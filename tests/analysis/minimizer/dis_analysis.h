#pragma once

#include <fmt/core.h>

#include <cmath>
#include <memory>
#include <string>

#include "analysis/analysis.h"
#include "base/random.h"
#include "kernels/cpu/cpu_backend.h"
#include "mellinfit/analysis.h"
#include "tests/support/memory_files.h"

namespace mellinfit::testing {

/// Noisy g1 of the proton and the neutron, on the CPU. `card` has the parameters and formulas, and
/// `options` are those of the data's entry.
class DisAnalysis : public Analysis {
 public:
  explicit DisAnalysis(const std::string& card, const std::string& options = "") {
    MemoryFiles files;
    files.card = fmt::format("theory: grv98-nlo\n{}\ndata: [{{table: d.csv, {}}}]", card, options);
    std::string& table = files.beside_card["d.csv"] = "observable,target,x,Q2,value,stat\n";
    Random random(1);
    for (int k = 0; k < 60; ++k) {
      const double x = 0.005 * std::pow(1.42, k / 4);
      const double value = (k % 2 == 0 ? 0.5 : 3 * x - 0.6) * std::pow(1 - x, 3);
      const double error = 0.02 * (1 - x) * (1 - x);
      table += fmt::format("g1,{},{},{},{},{}\n", k % 2 == 0 ? "p" : "n", x, k % 4 < 2 ? 3 : 6,
                           value + error * random.normal(), error);
    }
    compiled_ = compile_analysis(read_card(files, {}, {}), {});
    evaluator_ = make_resident(compiled_, *backend_);
  }

  const AnalysisInfo& info() const override { return compiled_.info; }

  Evaluation evaluate(std::size_t sets, std::span<const double> parameters, Outputs outputs,
                      std::span<const double> shifts) const override {
    Evaluation found = Evaluation::sized(
        sets, RequestShape(info(), outputs, sets, parameters.size(), shifts.size()));
    evaluator_->evaluate({sets, parameters, shifts},
                         {found.status, found.chi2, found.dataset_chi2, found.residuals,
                          found.predictions, found.jacobian, found.prediction_jacobian});
    return found;
  }

 private:
  std::unique_ptr<Backend> backend_ = make_cpu_backend(1);
  CompiledAnalysis compiled_;
  std::unique_ptr<Evaluator> evaluator_;
};

}  // namespace mellinfit::testing
