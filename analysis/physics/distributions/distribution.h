#pragma once

#include <compare>
#include <span>

#include "analysis/physics/mellin_model.h"
#include "qcd/coefficients/coefficient_function.h"
#include "qcd/flavour.h"
#include "qcd/theory.h"

namespace mellinfit::physics {

/// What is taken of a function f: x f(x) if `moment` is 0, else ∫ₓ¹ y^(moment-1) f(y) dy.
struct Sample {
  double x = 0;
  int moment = 0;
  /// How often, up to twice, f(x) is first replaced by ∫ₓ¹ f(u) du/u. Only if `moment` is 0.
  int smoothing = 0;

  bool is_full_moment() const { return moment > 0 && x == 0; }
  auto operator<=>(const Sample&) const = default;
};

/// coefficient ⊗ Σ partons[i] f_i
struct Projection {
  FlavourVector partons;
  CoefficientFunction coefficient = CoefficientFunction::one();
};

/// The densities of the proton, or the fragmentation functions of one hadron, as linear forms in
/// the free inputs. Calls at one Q² in a row share their evolution.
class Distribution {
 public:
  virtual ~Distribution() = default;

  /// The sum of the projections, with the evolution folded into the weights.
  virtual LinearForm folded(Sample sample, double q2, std::span<const Projection> projections) = 0;
  /// The same value through an evolved channel, which other forms at this Q² can share.
  virtual LinearForm shared(Sample sample, double q2, const Projection& projection) = 0;

  virtual bool is_fixed() const = 0;

  /// The theory of its structure functions.
  virtual Order order() const = 0;
  virtual double alphas(double q2) const = 0;
  virtual int flavours(double q2) const = 0;
};

}  // namespace mellinfit::physics
