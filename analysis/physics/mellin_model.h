#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "analysis/card/card.h"
#include "analysis/card/formulas/expression.h"
#include "base/analysis_limits.h"

namespace mellinfit {

/// As plan::SampleCheck.
struct SampleCheck {
  std::vector<Expression> samples;
  std::size_t per_panel = 0;
  std::size_t leading_panels = 0;
  std::vector<double> weights;
  double tail = 0;
};

/// A function x f(x) = Σ terms that depends on free parameters. The back ends compute its moments
/// ∫ x^(N-1) f(x) dx = Σ c · B(N + a - 1, b + 1) at `nodes`.
struct InputChannel {
  std::vector<PowerTerm> terms;
  std::vector<std::complex<double>> nodes;  ///< Re N ≥ 1 or Im N > 0, and |N| ≤ 5000.
  /// The exponents for which the forms below are accurate. A set with an exponent outside fails:
  /// below a.min as kPoleAtContour. At most -8 ≤ a ≤ 30 and -1 < b ≤ 50.
  Interval a;
  Interval b;
  /// If there are any, they stand in pairs for the real and the imaginary part of each node's
  /// moment. Then `terms`, `a` and `b` only guide a fit.
  std::vector<Expression> samples;
  std::vector<SampleCheck> checks;
};

/// A combination of evolved distributions: Σ factors[node] · moment[node] over input channels that
/// have the same nodes. Worth its place where many forms share it.
struct EvolvedChannel {
  struct Source {
    std::size_t input = 0;
    std::vector<std::complex<double>> factors;
  };
  std::vector<Source> sources;
};

/// constant + Σ_parts Σ_nodes Re(weights[node] · moment[node])
struct LinearForm {
  struct Part {
    bool evolved = false;  ///< Whether `channel` counts evolved or input channels.
    std::size_t channel = 0;
    std::vector<std::complex<double>> weights;
  };
  double constant = 0;
  std::vector<Part> parts;
};

/// Products of one sector read the same combinations of flavours, which those of others do not. Any
/// choice gives the same sum; a true one lets compression drop the terms between sectors.
using Sector = std::uint32_t;

struct ScaledQuantity;

/// linear + Σ products + Σ squares + Σ scaled. The middle two are the double Mellin contraction in
/// factored form, and the last is the triple one.
struct Quantity {
  struct Product {
    LinearForm left;
    LinearForm right;
    Sector sector = 0;
  };
  /// factor · form²
  struct Square {
    LinearForm form;
    double factor = 1;
    Sector sector = 0;
  };
  LinearForm linear;
  std::vector<Product> products;
  std::vector<Square> squares;
  std::vector<ScaledQuantity> scaled;
};

/// factor · part, where the part has no `scaled` of its own.
struct ScaledQuantity {
  LinearForm factor;
  Quantity part;
};

struct Prediction {
  Quantity numerator;
  std::optional<Quantity> denominator;  ///< Only if it depends on free parameters.
};

/// Every prediction as algebra on input moments. All that is free of parameters is in the weights.
struct MellinModel {
  std::vector<InputChannel> inputs;
  std::vector<EvolvedChannel> evolved;
  std::vector<Prediction> predictions;  ///< One for each point of the card's data sets, in order.
  std::vector<std::string> notes;
};

MellinModel build_mellin_model(const Card& card, const AnalysisLimits& limits);

}  // namespace mellinfit
