#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace mellinfit {

/// Straight-line arithmetic from some inputs to some outputs.
struct FitProgram {
  /// The values travel on the wire: never renumber them.
  enum class Operation : std::uint32_t {
    kConstant = 0,
    kInput = 1,  ///< Number `left`.
    kAdd = 2,
    kSubtract = 3,
    kMultiply = 4,
    kDivide = 5,
    kPower = 6,
    kSqrt = 7,  ///< This and those below take `left` alone.
    kExp = 8,
    kLog = 9,
    kGamma = 10,
  };
  struct Step {
    Operation operation = Operation::kConstant;
    std::uint32_t left = 0;  ///< Operands name earlier steps.
    std::uint32_t right = 0;
    double constant = 0;
  };
  std::vector<Step> steps;
  std::vector<std::uint32_t> outputs;
};

/// What the card's formulas tell a minimizer. All of it is empty from a server before 0.2.
///
/// A fit moves in coordinates, one for each free parameter. That of a nonlinear parameter is the
/// parameter itself; in the others, the coefficients of the formulas' terms are linear.
struct FitStructure {
  /// The values travel on the wire: never renumber them.
  enum class Role : std::uint32_t {
    kNonlinear = 0,
    kLinear = 1,
    kScale = 2,  ///< Linear, and a factor of others, as N in N (1 + γx). It must not be zero.
  };
  /// A power of x or of 1-x that depends on free parameters: an output of `powers`, plus `offset`.
  struct Power {
    std::string name;  ///< As in "the power of 1-x in g".
    bool of_x = true;
    double offset = 0;
    double min = 0;  ///< Of the output. A set outside these limits fails.
    double max = 0;
  };
  /// An output of `coefficients`, times x^a (1-x)^b, times x and 1-x to its shape's powers.
  struct Term {
    std::uint32_t coefficient = 0;
    double a = 0;
    double b = 0;
  };
  /// The terms of a formula that differ only by constant powers.
  struct Shape {
    std::vector<std::uint32_t> powers;
    std::vector<std::uint32_t> parameters;  ///< Those that are only in its coefficients.
    // These two are empty if `coefficients` is.
    std::vector<std::uint32_t> formulas;  ///< The numbers of those that it is part of.
    std::vector<Term> terms;              ///< In the first of them.
  };

  std::vector<Role> roles;  ///< By parameter.
  FitProgram to_coordinates;
  FitProgram to_parameters;
  FitProgram powers;          ///< Of nonlinear parameters alone.
  std::vector<Power> limits;  ///< By output of `powers`.
  std::vector<Shape> shapes;
  /// By parameter, or empty if the card has no network: the standard deviation with which a fit
  /// draws a weight's start around 0. It is 0 for other parameters.
  std::vector<double> weight_spreads;
  /// Empty unless every formula is a sum of terms. It serves a server's own searches, and does not
  /// travel to a client.
  FitProgram coefficients;
};

}  // namespace mellinfit
