#pragma once

#include <cstddef>
#include <limits>
#include <string>
#include <vector>

#include "mellinfit/fit_structure.h"

namespace mellinfit {

/// Choices made when loading a card. They are part of the analysis's content hash.
struct LoadOptions {
  /// Predict the rows of FileRef::Root::kTable in place of the card's data, with no cuts and no
  /// constraints. The parameters stay the card's.
  bool table_replaces_data = false;
  /// If not negative, every unpolarized and fragmentation LHAPDF set of the card marked
  /// `member: replica` uses member 1 + (this number modulo its number of replicas).
  int replica = -1;

  bool operator==(const LoadOptions&) const = default;
};

struct Parameter {
  std::string name;
  double value = 0;
  double min = -std::numeric_limits<double>::infinity();
  double max = std::numeric_limits<double>::infinity();
};

/// A run of consecutive residuals. Data come first, then constraints, then penalties.
struct DatasetInfo {
  enum class Kind {
    kData,
    kConstraint,  ///< Gaussian, like a3: fluctuated in replicas, but not counted as points.
    kPenalty,     ///< One-sided, like positivity: never fluctuated.
  };
  std::string name;
  Kind kind = Kind::kData;
  std::size_t first = 0;
  std::size_t count = 0;
  /// For kData, each point as a row of text: a table's own cells, or else its kinematics.
  std::vector<std::string> columns;
  std::vector<std::vector<std::string>> rows;
};

/// One fully correlated source of error, over the residuals that it touches.
struct ErrorSource {
  std::string name;
  bool multiplicative = false;
  std::vector<std::size_t> points;  ///< Ascending.
  std::vector<double> shifts;       ///< One sigma: absolute, or relative if multiplicative.
};

/// What a client knows of a loaded analysis.
struct AnalysisInfo {
  std::string hash;
  std::string version;                ///< Of the program that compiled it.
  std::vector<Parameter> parameters;  ///< The free ones, in the card's order.
  std::vector<Parameter> fixed_parameters;
  std::vector<DatasetInfo> datasets;

  std::size_t points = 0;     ///< Data points: the length of a set's predictions.
  std::size_t residuals = 0;  ///< Points, constraints and penalties.
  /// False if a table lacks values or errors; then only predictions can be evaluated.
  bool has_data = false;
  bool draws_lhapdf_members = false;  ///< Whether LoadOptions::replica changes anything.

  /// By residual. With `sources` they define the covariance, and so the replicas.
  std::vector<double> values;
  std::vector<double> uncorrelated_errors;
  std::vector<ErrorSource> sources;

  /// By point, for plots: the observable's name, and its x (the pT or bin of a grid) and Q².
  std::vector<std::string> observables;
  std::vector<double> x;
  std::vector<double> q2;

  /// Of the polarized distributions' theory.
  int perturbative_order = 0;  ///< 0 at LO.
  double mu0_squared = 0;
  int initial_flavours = 3;              ///< Active in the evolution below the first threshold.
  std::vector<double> threshold_masses;  ///< GeV; one more flavour is active above each.
  std::vector<double> quark_masses;      ///< c, b, t, in GeV; where α_s may step.
  bool has_unpolarized = false;

  std::vector<std::string> notes;  ///< Corrections made and warnings, to be shown to the user.
  std::string commit;              ///< Goes with `version`; empty from a server before 0.2.

  FitStructure structure;
  /// Values of LoadOptions::replica that differ by this draw the same members; 0 if none do.
  std::size_t lhapdf_period = 0;
};

}  // namespace mellinfit
