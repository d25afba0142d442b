#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "mellinfit/file_source.h"

// A grid holds a cross section as weights on nodes in x, so that it serves any Mellin contour.
// With the scales μR = ξR √mu_r2 and μF = ξF √mu_f2 of each subgrid, a bin of one variant is
//
//   σ = Σ_subgrids Σ_terms αs(μR²)^alphas_power · ln(ξR²)^log_r_power · ln(ξF²)^log_f_power
//       · Σ_products Σ_ij weights[i][j] · A(x1[i]) · B(x2[j])
//
//   A(x) = Σ_partons first[parton] · x f_parton(x, μF²),  f being of the kind of slot 0,
//   B(x) = Σ_partons second[parton] · x f_parton(x, μF²), f being of the kind of slot 1.
//
// αs is the coupling itself, not divided by 2π. There is no further factor: units, bin widths and
// both beam orders are in the weights. With one slot, x2 is empty, j takes one value and B = 1.
// Putting x f(x) = ∫ dn/(2πi) x^(1-n) f(n) gives the double Mellin matrix
// Σ_ij weights[i][j] · x1[i]^(1-n) · x2[j]^(1-m).
//
// A variant with a third slot, the fragmentation function of a hadron, has HadronSubgrids in place
// of Subgrids. Each term then has the factor ln(ξfrag²)^log_frag_power too, and sums
//
//   Σ_k z_weights[k] · C(z[k]) · Σ_ij weights[i][j] · A(xz1[i] / z[k]) · B(xz2[j] / z[k])
//
//   C(z) = Σ_partons third[parton] · z D_parton(z, ξfrag² mu_f2),  A = B = 0 from x = 1 on.

namespace mellinfit {

inline constexpr std::uint32_t kGridFormatVersion = 1;

/// What a convolution is with. The values are stored: never renumber them.
enum class SlotKind : std::uint8_t { kUnpolarized = 0, kPolarized = 1, kFragmentation = 2 };

struct GridSlot {
  SlotKind kind = SlotKind::kUnpolarized;
  /// p for a density; for fragmentation a card's name, such as pi+. A third slot may leave it
  /// empty, for a table's row to name.
  std::string hadron = "p";

  bool operator==(const GridSlot&) const = default;
};

struct GridOrder {
  /// 0 at LO. An LO card takes only those orders; any other card takes all that the grid has.
  int loops = 0;
  int alphas_power = 0;
  int log_r_power = 0;
  int log_f_power = 0;
  int log_frag_power = 0;  ///< Only with three slots.

  /// What multiplies the weights, for scale factors ξ.
  double factor(double alphas, double xi_r, double xi_f, double xi_frag = 1) const;
  bool operator==(const GridOrder&) const = default;
};

/// One value for each parton, at index 6 + its PDG number (d 1, u 2, ...), with the gluon at 6.
using PartonValues = std::array<double, 13>;

struct PartonProduct {
  PartonValues first{};
  PartonValues second{};  ///< Unused with one slot.
  PartonValues third{};   ///< Only with three slots.

  bool operator==(const PartonProduct&) const = default;
};

/// A sum of products of densities that share their weights.
struct Luminosity {
  std::size_t channel = 0;  ///< Into GridFile::channels. A channel may have several luminosities.
  std::vector<PartonProduct> products;

  bool operator==(const Luminosity&) const = default;
};

struct GridTerm {
  std::size_t order = 0;        ///< Into GridFile::orders.
  std::size_t luminosity = 0;   ///< Into GridFile::luminosities.
  std::vector<double> weights;  ///< [x1][x2], row-major; [x1] with one slot.

  bool operator==(const GridTerm&) const = default;
};

/// The weights at one scale node. Subgrids may repeat a scale, and each has its own x nodes.
struct Subgrid {
  double mu_r2 = 0;        ///< GeV²
  double mu_f2 = 0;        ///< GeV²; of fragmentation functions too.
  std::vector<double> x1;  ///< Ascending, in (0, 1).
  std::vector<double> x2;
  std::vector<GridTerm> terms;

  bool operator==(const Subgrid&) const = default;
};

struct HadronTerm {
  std::size_t order = 0;
  std::size_t luminosity = 0;
  std::size_t weights = 0;    ///< Into GridVariant::tables: [xz1][xz2], row-major.
  std::size_t z_weights = 0;  ///< Into GridVariant::tables: [z].

  bool operator==(const HadronTerm&) const = default;
};

/// The weights at one scale node, with three slots. The partonic cross section depends on x and z
/// only through their product, and one table of it serves many pT.
struct HadronSubgrid {
  double mu_r2 = 0;         ///< GeV²
  double mu_f2 = 0;         ///< GeV²
  std::vector<double> xz1;  ///< Ascending and positive; they may pass 1.
  std::vector<double> xz2;
  std::vector<double> z;  ///< Ascending, in (0, 1).
  std::vector<HadronTerm> terms;

  bool operator==(const HadronSubgrid&) const = default;
};

/// A cross section with the generator's reference densities, and one standard deviation.
struct Estimate {
  double value = 0;
  double error = 0;

  bool operator==(const Estimate&) const = default;
};

struct BinWeights {
  std::vector<Subgrid> subgrids;  ///< Empty if the cross section is zero.
  /// One for each channel and then their total; empty if unknown. Predictions do not use them.
  std::vector<Estimate> estimates;
  std::uint64_t events = 0;  ///< 0 if no Monte Carlo went into the weights.
  std::vector<HadronSubgrid> hadron_subgrids;

  bool operator==(const BinWeights&) const = default;
};

/// The bins for one choice of spins.
struct GridVariant {
  std::vector<GridSlot> slots;              ///< One to three.
  std::vector<BinWeights> bins;             ///< One for each of GridFile::bins.
  std::vector<std::vector<double>> tables;  ///< What its HadronTerms share.

  /// 0 for the unpolarized cross section, 1 for a single-spin and 2 for a double-spin one.
  int polarized_slots() const;
  bool operator==(const GridVariant&) const = default;
};

/// A bin's limits in each of GridFile::dimensions; they are equal for a point.
struct GridBin {
  std::vector<double> low;
  std::vector<double> high;

  bool operator==(const GridBin&) const = default;
};

struct GridFile {
  /// By convention `process`, `unit`, `cuts` and `program`, and whatever else the maker records.
  std::map<std::string, std::string> metadata;
  std::vector<std::uint64_t> seeds;  ///< Of the runs that went into it.
  /// If false (an FK table, or a grid without scale logarithms), only ξR = ξF = 1 is right.
  bool scales_can_vary = true;

  std::vector<std::string> dimensions;  ///< At least one, such as pt.
  std::vector<GridBin> bins;
  std::vector<GridOrder> orders;
  std::vector<std::string> channels;  ///< Distinct names.
  std::vector<Luminosity> luminosities;
  std::vector<GridVariant> variants;  ///< At least one, no two with equally many polarized slots.

  /// Null if there is none with that many polarized slots.
  const GridVariant* find_variant(int polarized_slots) const;
  bool operator==(const GridFile&) const = default;
};

/// Safe on any bytes, in memory proportional to their number. Every index, size and range that this
/// header states holds in the result, and every number is finite. Throws InputError with the reason
/// for a file that is no grid, truncated, altered, inconsistent or of a newer version.
GridFile read_grid(const File& file);
GridFile load_grid(const std::filesystem::path& path);

/// Both throw InputError for a grid that read_grid would refuse. The file is replaced atomically.
std::string serialize_grid(const GridFile& grid);
void save_grid(const GridFile& grid, const std::filesystem::path& path);

/// What convolve needs to know of the theory.
struct Convolution {
  /// x f(x, μ²) of every parton.
  std::function<PartonValues(const GridSlot& slot, double x, double mu2)> xf;
  std::function<double(double mu2)> alphas;
  double xi_r = 1;
  double xi_f = 1;
  std::optional<int> max_loops;
  double xi_frag = 1;
};

/// The formula at the top of this file, evaluated in x space: one cross section for each channel.
std::vector<double> convolve(const GridFile& grid, const GridVariant& variant, std::size_t bin,
                             const Convolution& with);

}  // namespace mellinfit
