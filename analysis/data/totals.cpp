#include "analysis/data/totals.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "analysis/data/errors.h"
#include "base/text.h"

namespace mellinfit {
namespace {

using ErrorIndices = std::vector<std::size_t>;
using Evidence = TotalError::Evidence;

constexpr std::size_t kMostPartsToCombine = 8;
constexpr std::size_t kMostTotals = 20;
constexpr std::size_t kRowsCompared = 500;

/// What a label says, apart from words such as "error".
struct LabelWords {
  bool total = false;
  bool stat = false;
  bool sys = false;
  bool other = false;  ///< It names a source.

  explicit LabelWords(const std::string& label) {
    static const std::set<std::string_view> neutral = {
        "",      "err",          "error",         "errors",
        "unc",   "uncertainty",  "uncertainties", "uncorr",
        "exp",   "experimental", "and",           "plus",
        "oplus", "in",           "quad",          "quadrature",
        "d",     "delta",        "sigma"};
    std::string text = to_lower(label).substr(0, 200);
    std::ranges::replace_if(text, [](char c) { return c < 'a' || c > 'z'; }, ' ');
    for (const std::string_view word : split(text, ' ')) {
      const auto has = [&](std::string_view part) { return word.find(part) != word.npos; };
      const bool is_total = word.starts_with("tot") || word.ends_with("tot") || has("total") ||
                            word == "combined" || word == "sum" || word == "full";
      total = total || is_total;
      stat = stat || has("stat");
      sys = sys || has("sys");
      other = other || !(is_total || has("stat") || has("sys") || neutral.contains(word));
    }
    total = total || (stat && sys);
  }

  bool is_statistical() const { return stat && !sys; }
  bool is_total_of_all() const { return total && !other && stat == sys; }
  bool is_total_of_systematics() const { return total && !other && sys && !stat; }
};

class TotalSearch {
 public:
  explicit TotalSearch(const Measurement& measurement) : measurement_(measurement) {
    for (std::size_t i = 0; i < measurement.errors.size(); ++i) {
      labels_.emplace_back(measurement.errors[i].label);
      if (measurement.errors[i].treatment != Treatment::kIgnored) active_.push_back(i);
    }
  }

  /// Totals of systematic errors come first, since they may themselves be parts.
  std::vector<TotalError> run() {
    for (const std::size_t i : those([](auto& label) { return label.is_total_of_systematics(); }))
      labelled(i);
    for (const std::size_t i : those([](auto& label) { return label.is_total_of_all(); }))
      labelled(i);
    for (const std::size_t i :
         those([](auto& label) { return label.total == label.other && !label.stat; }))
      unlabelled(i);
    return std::move(found_);
  }

 private:
  template <typename Predicate>
  ErrorIndices those(Predicate holds) const {
    ErrorIndices result;
    for (const std::size_t i : active_) {
      if (holds(labels_[i]) && result.size() < kMostTotals) result.push_back(i);
    }
    return result;
  }

  double size(std::size_t error, std::size_t row) const {
    return std::abs(measurement_.errors[error].sizes[row].absolute(measurement_.values[row]));
  }

  ErrorIndices others(std::size_t total, bool with_statistical) const {
    ErrorIndices result = active_;
    std::erase_if(result, [&](std::size_t i) {
      return i == total || labels_[i].is_total_of_all() ||
             (!with_statistical && labels_[i].is_statistical());
    });
    return result;
  }

  /// The rows that have this error and one of the others.
  ErrorIndices shared_rows(std::size_t total, const ErrorIndices& parts) const {
    ErrorIndices rows;
    for (std::size_t row = 0; row < measurement_.values.size() && rows.size() < kRowsCompared;
         ++row) {
      if (size(total, row) == 0 || measurement_.faults.contains(row)) continue;
      if (std::ranges::any_of(parts, [&](std::size_t i) { return size(i, row) > 0; }))
        rows.push_back(row);
    }
    return rows;
  }

  /// One unit of the last printed digit, but from 2% to 25%.
  double rounding(std::size_t total, std::size_t row) const {
    const double printed = std::abs(measurement_.errors[total].sizes[row].size);
    double unit = std::pow(10, std::floor(std::log10(printed)));
    for (int digit = 0; digit < 3 && std::abs(std::remainder(printed, unit)) > 1e-6 * unit; ++digit)
      unit /= 10;
    return std::clamp(unit / printed, 0.02, 0.25) * size(total, row);
  }

  bool is_sum(std::size_t total, const ErrorIndices& parts, const ErrorIndices& rows,
              bool linear) const {
    return parts.size() > 1 && std::ranges::all_of(rows, [&](std::size_t row) {
             double sum = 0;
             for (const std::size_t i : parts)
               sum = linear ? sum + size(i, row) : std::hypot(sum, size(i, row));
             return std::abs(sum - size(total, row)) <= rounding(total, row);
           });
  }

  /// All candidates if they will do, since a small one changes no digit. Empty if no choice does.
  ErrorIndices parts_of(std::size_t total, const ErrorIndices& candidates,
                        const ErrorIndices& rows) const {
    for (const bool linear : {false, true}) {
      if (is_sum(total, candidates, rows, linear)) return candidates;
    }
    const std::size_t count = std::min(candidates.size(), kMostPartsToCombine);
    for (unsigned choice = (1U << count) - 1; choice > 0; --choice) {
      ErrorIndices parts;
      for (std::size_t k = 0; k < count; ++k) {
        if ((choice >> k & 1U) != 0) parts.push_back(candidates[k]);
      }
      if (is_sum(total, parts, rows, false)) return parts;
    }
    return {};
  }

  void labelled(std::size_t total) {
    ErrorIndices candidates = others(total, labels_[total].is_total_of_all());
    const ErrorIndices rows = shared_rows(total, candidates);
    if (rows.empty()) return;
    if (ErrorIndices parts = parts_of(total, candidates, rows); !parts.empty()) {
      found_.push_back({total, std::move(parts), Evidence::kCertain});
      std::erase(active_, total);
      return;
    }
    const ErrorIndices all = candidates;
    std::erase_if(candidates, [&](std::size_t i) {
      return std::ranges::any_of(rows, [&](std::size_t row) {
        return size(i, row) > size(total, row) + rounding(total, row);
      });
    });
    if (candidates.empty()) {
      if (labels_[total].is_total_of_all()) found_.push_back({total, all, Evidence::kPossible});
      return;
    }
    const bool holds_plain_parts = std::ranges::any_of(candidates, [&](std::size_t i) {
      return !labels_[i].other &&
             (labels_[i].stat || (labels_[i].sys && labels_[total].is_total_of_all()));
    });
    found_.push_back({total, std::move(candidates),
                      holds_plain_parts ? Evidence::kProbable : Evidence::kPossible});
  }

  /// Such as "sys" beside "sys,beam" and "sys,target". Only all others can be its parts, and none
  /// of them may make up the whole, or two equal errors and a small one would do.
  void unlabelled(std::size_t total) {
    for (const bool with_statistical : {false, true}) {
      ErrorIndices parts = others(total, with_statistical);
      const ErrorIndices rows = shared_rows(total, parts);
      if (rows.size() < 2 || !is_sum(total, parts, rows, false)) continue;
      const bool exceeds_each = std::ranges::all_of(parts, [&](std::size_t i) {
        return std::ranges::any_of(rows, [&](std::size_t row) {
          return size(total, row) > size(i, row) + rounding(total, row) / 2;
        });
      });
      if (!exceeds_each) continue;
      // With errors that are the same at every point, the sum is one coincidence.
      const bool varies = std::ranges::any_of(rows, [&](std::size_t row) {
        const std::vector<ErrorSize>& sizes = measurement_.errors[total].sizes;
        return sizes[row].size != sizes[rows.front()].size;
      });
      found_.push_back({total, std::move(parts),
                        varies && rows.size() > 2 ? Evidence::kProbable : Evidence::kPossible});
      return;
    }
  }

  const Measurement& measurement_;
  std::vector<LabelWords> labels_;
  ErrorIndices active_;
  std::vector<TotalError> found_;
};

bool is_under_matrix(const YamlNode& entry, const Measurement& measurement, std::size_t error) {
  for (const char* key : {"correlation", "covariance"}) {
    const YamlNode* settings = entry.find(key);
    const YamlNode* of = settings && settings->is_map() ? settings->find("of") : nullptr;
    if (of == nullptr) continue;
    for (const YamlNode& label : of->is_list() ? of->items() : std::vector{*of}) {
      if (std::ranges::count(find_errors(measurement, label.text(), label.place()), error) > 0)
        return true;
    }
  }
  return false;
}

/// A point that lists only the total keeps it.
void leave_out(const TotalError& total, Measurement& measurement) {
  ReportedError& error = measurement.errors[total.index];
  bool is_needed = false;
  for (std::size_t row = 0; row < error.sizes.size(); ++row) {
    if (std::ranges::any_of(total.parts, [&](std::size_t i) {
          return measurement.errors[i].sizes[row].size != 0;
        })) {
      error.sizes[row] = {};
    }
    is_needed = is_needed || error.sizes[row].size != 0;
  }
  error.assumed = false;
  if (!is_needed) error.treatment = Treatment::kIgnored;
}

}  // namespace

std::vector<TotalError> find_totals(const Measurement& measurement) {
  return TotalSearch(measurement).run();
}

void resolve_totals(const YamlNode& entry, Measurement& measurement) {
  for (const TotalError& total : find_totals(measurement)) {
    const ReportedError& error = measurement.errors[total.index];
    std::vector<std::string> labels;
    for (const std::size_t i : total.parts) {
      if (labels.size() < 10) labels.push_back(quote(measurement.errors[i].label));
    }
    const std::string cause = fmt::format(
        "the error {} {} {}", quote(error.label),
        total.evidence == Evidence::kCertain ? "is the total of" : "may be a total that includes",
        fmt::join(labels, ", "));
    const std::string_view remedy =
        "so that nothing counts twice, give it or its parts the treatment `ignore` under `errors`";
    if (error.named || total.evidence == Evidence::kPossible ||
        is_under_matrix(entry, measurement, total.index)) {
      measurement.notes.push_back(fmt::format("warning: {}; {}", cause, remedy));
    } else if (total.evidence == Evidence::kProbable) {
      throw InputError(entry.place(), cause,
                       fmt::format("{}; if it is no total, give it another treatment", remedy));
    } else {
      measurement.notes.push_back(cause + ", and is left out");
      leave_out(total, measurement);
    }
  }
}

}  // namespace mellinfit
