#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <vector>

namespace mellinfit::boson {

/// kZ includes the photon and the interference.
enum class Boson { kWPlus, kWMinus, kZ, kPhoton };

/// The G_F scheme at tree level: g² = 4√2 G_F MW², sin²θ = 1 - MW²/MZ² and e² = g² sin²θ. Widths
/// are fixed. Masses and widths are in GeV, G_F in 1/GeV².
struct Electroweak {
  double mw = 80.398;
  double width_w = 2.1054;
  double mz = 91.1876;
  double width_z = 2.4952;
  double gf = 1.16639e-5;
  double vud = 0.975;              ///< And Vcs.
  double vus = 0.222;              ///< And Vcd. The W does not couple to b.
  std::optional<double> alpha_em;  ///< For photon exchange alone, in place of e²/4π.
};

/// Functions of the pair's mass: a W or a photon has one, and Z/γ* has 1, Re χ and |χ|².
using Shapes = std::array<double, 3>;

/// The annihilation of a quark and an antiquark into one flavour of massless leptons. For one
/// chirality of the quark line and one of the lepton line, the squared amplitude is
///   share · Σ strength · shape · (2 p·l / Q²)²,
/// with the average over incoming spins and colours. Here l is either lepton, and p is the incoming
/// parton whose helicity is opposite to that lepton's.
class Exchange {
 public:
  struct Pair {
    int quark = 0;
    int antiquark = 0;  ///< Negative.
    double share = 1;
  };
  struct Chiralities {
    int quark = -1;  ///< -1 for left, 1 for right.
    int lepton = -1;
    Shapes strengths{};
  };
  /// Flavours with the same couplings.
  struct Family {
    std::vector<Pair> pairs;
    std::vector<Chiralities> chiralities;
  };
  struct Resonance {
    double mass = 0;
    double width = 0;
  };

  /// Quarks beyond the first `flavours` take no part.
  Exchange(Boson boson, const Electroweak& parameters, int flavours);

  const std::vector<Family>& families() const { return families_; }
  const std::optional<Resonance>& resonance() const { return resonance_; }
  std::size_t shape_count() const { return boson_ == Boson::kZ ? 3 : 1; }
  Shapes shapes(double q2) const;

 private:
  Boson boson_;
  std::optional<Resonance> resonance_;
  std::vector<Family> families_;
};

}  // namespace mellinfit::boson
