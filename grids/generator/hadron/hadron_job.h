#pragma once

#include <memory>

#include "base/yaml.h"
#include "grids/generator/grid_job.h"

namespace mellinfit {

std::unique_ptr<GridJob> read_hadron_job(const YamlNode& root);

}  // namespace mellinfit
