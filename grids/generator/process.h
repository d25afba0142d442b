#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "mellinfit/grid.h"
#include "qcd/spin_pair.h"

namespace mellinfit {

enum class PartonType { kQuark, kGluon };

/// s_ij = (p_i + p_j)² with all momenta outgoing. Legs 0 and 1 are the incoming partons, 2 is the
/// tagged particle, and 3 and 4 are the outgoing partons.
using Invariants = std::array<std::array<double, 5>, 5>;

/// a + b → tagged + recoil. With `mirrored`, the beams are exchanged.
struct BornReference {
  std::size_t born = 0;
  bool mirrored = false;
};

struct BornSubprocess {
  std::size_t luminosity = 0;
  std::array<PartonType, 3> partons{};  ///< a, b and the recoil.
  std::optional<PartonType> tagged;     ///< None if it has no colour.
};

/// A Born with T_i·T_j + T_k·T_l inserted, for the pairs of partons whose invariant is s, t and u.
using ColourLinks = std::array<SpinPair, 3>;

/// A luminosity's parton in one beam splits, and its daughter enters a Born subprocess.
struct CollinearFeed {
  std::size_t luminosity = 0;
  int beam = 0;
  PartonType parent = PartonType::kQuark;
  BornReference into;
  double factor = 1;  ///< How many flavours of daughter do so.
};

/// The flavour structure, for one order of the beams. The generator adds the mirror image, so a
/// luminosity that is its own mirror image carries a factor 1/2.
struct ProcessFlavours {
  int active_flavours = 5;
  int born_alphas_power = 1;
  std::vector<std::string> channels;
  std::vector<Luminosity> luminosities;
  std::vector<BornSubprocess> borns;
  std::vector<CollinearFeed> feeds;
};

/// What the generator needs in order to compute pp → tagged + X at NLO, for a massless tagged
/// particle, which may be one of the partons. Squared amplitudes are averaged over
/// incoming colours and spins, have αs = 1, and are asked for at s = 1.
class PartonicProcess {
 public:
  virtual ~PartonicProcess() = default;

  virtual const ProcessFlavours& flavours() const = 0;

  /// t is between beam 0 and the tagged particle.
  virtual SpinPair born(std::size_t subprocess, double t, double u) const = 0;
  /// The finite part in units of αs/2π, in MS-bar and the 't Hooft-Veltman scheme, without the
  /// factor (4π)^ε/Γ(1-ε) and without the poles.
  virtual SpinPair loop(std::size_t subprocess, double t, double u, double mu_r2) const = 0;
  /// Asked for only if the tagged particle has colour.
  virtual ColourLinks colour_links(std::size_t /*subprocess*/, double /*t*/, double /*u*/) const {
    return {};
  }
  /// The square of the central scale of a Born event with this pT².
  virtual double central_scale2(double pt2) const { return pt2; }
  /// By luminosity, summed over the distinct ways of giving flavours to the outgoing partons.
  /// Counterterms are its values next to the soft and collinear limits, so it must not lose digits
  /// there.
  virtual void real(const Invariants& s, std::span<SpinPair> squares) const = 0;
  /// The cuts on real emission, which must accept all its soft and collinear limits.
  virtual bool accepts(const Invariants& /*s*/) const { return true; }

  /// A cone of a radius up to 1.5 in (η, φ) about the tagged particle, in which no event passes if
  /// a parton's ET/pT is above a limit. The sampling follows its edges. By default nothing is cut.
  virtual double cone_radius() const { return 0.5; }
  virtual double max_et_fraction(double /*r*/) const { return 1e12; }
};

/// The tagged particle as the partons see it: a = -u/s and b = -t/s, with a + b ≤ 1. Then
/// x1 = pT e^η / (a √S) and x2 = pT e^-η / (b √S), so one such point serves every pT and η.
struct PartonicPoint {
  double a = 0;
  double b = 0;
};

/// The points that can have x1, x2 < 1.
struct PartonicRegion {
  double a_min = 0;
  double b_min = 0;

  bool contains(PartonicPoint point) const { return point.a > a_min && point.b > b_min; }
  /// Of the tagged particle in the partons' centre-of-mass frame, η* = ln(a/b)/2.
  double min_rapidity() const { return std::log(a_min / (1 - a_min)) / 2; }
  double max_rapidity() const { return std::log((1 - b_min) / b_min) / 2; }
};

/// Receives events at s = 1. A weight is a partonic cross section times the tagged particle's pT².
class EventSink {
 public:
  virtual ~EventSink() = default;
  /// One weight for each luminosity; the layer says which order they are of.
  virtual void add_event(const Invariants& s, std::size_t layer,
                         std::span<const SpinPair> weights) = 0;
};

/// Sees the tagged particle alone: dσ/dpT dη = 2/pT³ Σ w · x1 f(x1) · x2 f(x2), in natural units.
class PointSink : public EventSink {
 public:
  virtual void add(PartonicPoint point, std::size_t layer, std::span<const SpinPair> weights) = 0;
  void add_event(const Invariants& s, std::size_t layer, std::span<const SpinPair> weights) final {
    add({-s[1][2], -s[0][2]}, layer, weights);
  }
};

/// The layers, in the order of the grid's orders.
enum Layer : std::size_t { kBornLayer, kCorrectionLayer, kLogRLayer, kLogFLayer, kLayerCount };

}  // namespace mellinfit
