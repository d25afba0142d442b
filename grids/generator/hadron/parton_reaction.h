#pragma once

#include <optional>
#include <vector>

#include "qcd/jets/four_partons.h"

namespace mellinfit {

/// Which squared amplitude a reaction of four or five partons has.
class PartonReaction {
 public:
  /// Partons are numbered as in qcd/flavour.h, and the first two come in. Nothing, if they do not
  /// conserve flavour.
  static std::optional<PartonReaction> of(const std::vector<int>& partons);

  /// One over the incoming spins and colours.
  double average() const { return average_; }

  template <typename Amplitudes>
  auto operator()(const Amplitudes& amplitudes) const {
    if (lines_.empty()) return amplitudes.gluons();
    if (lines_.size() == 1) return amplitudes.two_quarks(lines_[0]);
    return identical_ ? amplitudes.identical_quarks(lines_[0], lines_[1])
                      : amplitudes.four_quarks(lines_[0], lines_[1]);
  }

  bool operator==(const PartonReaction& other) const;

 private:
  std::vector<jets::QuarkLine> lines_;
  bool identical_ = false;
  double average_ = 1;
};

}  // namespace mellinfit
