#pragma once

#include <cstddef>
#include <map>
#include <span>
#include <vector>

#include "analysis/minimizer/minimizer.h"
#include "analysis/minimizer/random_starts.h"
#include "base/random.h"

namespace mellinfit {

/// Draws the later starts of a central search. For every niche, which is a region of one shape's
/// powers, it keeps the lowest fit that ended there, as in MAP-Elites (Mouret and Clune,
/// arXiv:1504.04909). So an unusual shape lives on until the others have been made to suit it,
/// where a ranking by χ² alone fills up with variants of one minimum.
class Explorer {
 public:
  explicit Explorer(const RandomStarts& starts);

  /// Learns from the end of any start, its own or not.
  void notice(std::size_t start, const Minimum& fit);
  bool can_draw() const { return !niches_.empty(); }
  /// Gives `task` a starting point, and the χ² that it must promise. `progress` goes from 0 to 1
  /// over the search, and `fits` are those by start.
  void draw(std::size_t start, double progress, std::span<const Minimum> fits, FitTask& task,
            Random& random);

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

  const RandomStarts& starts_;
  std::map<std::size_t, Niche> niches_;
  double lowest_;
  std::vector<Record> records_;            ///< [move][shape]
  std::map<std::size_t, Origin> origins_;  ///< Of the starts that it has yet to notice.
};

}  // namespace mellinfit
