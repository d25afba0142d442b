#pragma once

#include "client/cli/data/data.h"

// Members of collections() whose checksums fill pages.
namespace mellinfit {

Collection jam_inclusive_collection();
Collection map_fragmentation_collection();

}  // namespace mellinfit
