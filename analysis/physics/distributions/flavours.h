#pragma once

#include <string_view>

#include "qcd/flavour.h"

namespace mellinfit::physics {

/// A name such as `ubar`, `uv`, `s+` or `sigma`, or a sum such as `u+ + d+ - 2*s+`.
FlavourVector parse_flavour(std::string_view text);

FlavourVector single_parton(int parton, double weight = 1);
/// One of each of nf quarks and antiquarks.
FlavourVector all_quarks(int nf);
/// sum += factor · partons
void add_scaled(FlavourVector& sum, double factor, const FlavourVector& partons);
/// With quarks and antiquarks exchanged.
FlavourVector charge_conjugate(FlavourVector partons);
/// With u and d exchanged.
FlavourVector isospin_mirror(FlavourVector partons);

}  // namespace mellinfit::physics
