#include "analysis/physics/distributions/flavours.h"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>
#include <map>
#include <string>

#include "analysis/physics/point_error.h"
#include "base/text.h"

namespace mellinfit::physics {
namespace {

constexpr std::string_view kQuarks = "duscbt";

FlavourVector quark_and_antiquark(int quark, double sign) {
  FlavourVector partons = single_parton(quark);
  partons[-quark] = sign;
  return partons;
}

std::map<std::string, FlavourVector> make_names() {
  std::map<std::string, FlavourVector> names;
  names["g"] = names["gluon"] = single_parton(kGluon);
  for (int quark = kDown; quark <= kTop; ++quark) {
    const std::string name(1, kQuarks[quark - 1]);
    names[name] = single_parton(quark);
    names[name + "bar"] = single_parton(-quark);
    for (const char* suffix : {"+", "_p"}) names[name + suffix] = quark_and_antiquark(quark, 1);
    for (const char* suffix : {"-", "v", "_v"}) {
      names[name + suffix] = quark_and_antiquark(quark, -1);
    }
    add_scaled(names["sigma"], 1, names[name + "+"]);
  }
  const auto define = [&](const std::string& name, const std::map<std::string, double>& sum) {
    for (const auto& [term, factor] : sum) add_scaled(names[name], factor, names.at(term));
  };
  define("a3", {{"u+", 1}, {"d+", -1}});
  define("a8", {{"u+", 1}, {"d+", 1}, {"s+", -2}});
  // As in the Les Houches benchmark tables.
  define("l_m", {{"dbar", 1}, {"ubar", -1}});
  define("l_p", {{"dbar", 2}, {"ubar", 2}});
  return names;
}

bool is_sign(char c) { return c == '+' || c == '-'; }

/// Takes a name off the front. A sign belongs to it unless another name or a number follows.
std::string take_name(std::string_view& rest) {
  std::size_t end = std::min(rest.find_first_of("+-"), rest.size());
  if (end == 1 && end < rest.size() && (end + 1 == rest.size() || is_sign(rest[end + 1]))) ++end;
  std::string name(rest.substr(0, end));
  rest.remove_prefix(end);
  return name;
}

double take_factor(std::string_view& rest) {
  const double sign = rest.starts_with('-') ? -1 : 1;
  if (!rest.empty() && is_sign(rest.front())) rest.remove_prefix(1);
  if (rest.empty() || std::isdigit(static_cast<unsigned char>(rest.front())) == 0) return sign;
  double factor = 1;
  rest.remove_prefix(std::from_chars(rest.data(), rest.data() + rest.size(), factor).ptr -
                     rest.data());
  if (rest.starts_with('*')) rest.remove_prefix(1);
  return sign * factor;
}

}  // namespace

FlavourVector parse_flavour(std::string_view text) {
  static const std::map<std::string, FlavourVector> kNames = make_names();
  std::string compact = to_lower(text);
  std::erase(compact, ' ');
  std::string_view rest = compact;
  FlavourVector sum;
  do {
    const double factor = take_factor(rest);
    const auto found = kNames.find(take_name(rest));
    if (found == kNames.end()) {
      throw PointError("unknown flavour " + quote(text),
                       "use g, a quark (u, d, s, c, b, t), a form such as ubar, uv or u+, sigma, "
                       "a3, a8, or a sum such as ubar-dbar");
    }
    add_scaled(sum, factor, found->second);
  } while (!rest.empty());
  return sum;
}

FlavourVector single_parton(int parton, double weight) {
  FlavourVector partons;
  partons[parton] = weight;
  return partons;
}

FlavourVector all_quarks(int nf) {
  FlavourVector partons;
  for (int quark = 1; quark <= nf; ++quark) partons[quark] = partons[-quark] = 1;
  return partons;
}

void add_scaled(FlavourVector& sum, double factor, const FlavourVector& partons) {
  for (int parton = -kTop; parton <= kTop; ++parton) sum[parton] += factor * partons[parton];
}

FlavourVector charge_conjugate(FlavourVector partons) {
  std::ranges::reverse(partons.values);
  return partons;
}

FlavourVector isospin_mirror(FlavourVector partons) {
  std::swap(partons[kUp], partons[kDown]);
  std::swap(partons[-kUp], partons[-kDown]);
  return partons;
}

}  // namespace mellinfit::physics
