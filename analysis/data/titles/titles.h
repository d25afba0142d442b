#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "analysis/data/model/fields.h"

// What the title of a published column says about its numbers.
namespace mellinfit {

/// Whether the numbers are in percent, or carry a power of ten, as in "A1 (x100)" or "A [1e-2]".
bool states_scale(std::string_view title);

/// The observable of inclusive DIS that the title names with no weight, and with nothing added.
std::optional<Observable> plain_observable(std::string_view title);

/// Refuses values that are scaled or weighted (x g1 for g1) unless the card gives a factor, and
/// warns if their title is that of another quantity. `observable` is as the card or table has it.
void check_value_title(std::string_view title, std::string_view observable, bool has_factor,
                       const Place& place, std::vector<std::string>& notes);

/// A title without the marks of a mean, as in "<Q**2>" or "MEAN(NAME=X)".
struct BareTitle {
  Title title;
  bool is_mean = false;
};
BareTitle bare_title(std::string_view title);

/// Whether the column holds Q in GeV, where Q² is wanted.
bool holds_root_of_q2(const Title& title);

/// Refuses a column for x, z or Q² that holds a logarithm or a multiple of it.
void check_kinematic_title(std::string_view title, Field field, const Place& place);

}  // namespace mellinfit
