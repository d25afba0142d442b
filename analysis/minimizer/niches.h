#pragma once

#include <cstddef>
#include <map>
#include <span>
#include <vector>

#include "base/random.h"

namespace mellinfit {

/// Chooses what a search tries next. For every niche, which is a region of one shape's powers, it
/// keeps the lowest fit that ended there, as in MAP-Elites (Mouret and Clune, arXiv:1504.04909). So
/// an unusual shape lives on until the others have been made to suit it, where a ranking by χ²
/// alone fills up with variants of one minimum. Fits are known by the numbers of their starts.
class Niches {
 public:
  struct Plan {
    std::size_t parent = 0;
    std::size_t donor = 0;
    std::size_t move = 0;
    std::size_t shape = 0;
    double hopeless = 0;  ///< The χ² that the start must promise.
  };

  /// `weights` are by move.
  Niches(std::vector<double> weights, std::size_t shapes);

  /// Learns from the end of any start, planned or not. `keys` name the niches that it ended in.
  void notice(std::size_t start, double chi2, std::span<const std::size_t> keys);
  bool empty() const { return niches_.empty(); }
  /// The starts that are the lowest in some niche, ascending.
  std::vector<std::size_t> elites() const;
  /// A niche is the parent with odds exp(-χ² / temperature) / (3 + tries)^fatigue.
  Plan plan(std::size_t start, double temperature, int fatigue, Random& random);

 private:
  struct Niche {
    std::size_t start;  ///< Of its lowest fit.
    double chi2;
    double tries = 0;  ///< As a parent, since it last fell much.
  };
  /// Of one move on one shape. It begins as if half of two tries had been of use.
  struct Record {
    double useful = 1;
    double tried = 2;
  };
  struct Origin {
    std::size_t record;
    double chi2;  ///< Of the parent.
  };

  template <typename Weight>
  Niche& choose_niche(const Weight& weight, Random& random);
  std::size_t choose_record(Random& random) const;

  std::vector<double> weights_;
  std::size_t shapes_;
  std::vector<Niche> niches_;
  std::map<std::size_t, std::size_t> by_key_;
  double lowest_;
  std::vector<Record> records_;            ///< [move][shape]
  std::map<std::size_t, Origin> origins_;  ///< Of the starts that it has yet to notice.
};

}  // namespace mellinfit
