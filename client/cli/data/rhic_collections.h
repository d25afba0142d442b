#pragma once

#include <vector>

#include "client/cli/data/data.h"

namespace mellinfit {

/// Appends RHIC's W leptons and charged pions that commondata lacks, and fragmentation functions.
std::vector<Collection> with_rhic_collections(std::vector<Collection> all);

}  // namespace mellinfit
