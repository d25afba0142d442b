#pragma once

#include <string>

#include "grids/generator/grid_job.h"

namespace mellinfit::testing {

/// `keys` are the entries of a YAML map in one line.
inline std::unique_ptr<GridJob> job_of(const std::string& keys) {
  return read_process_file({"process.yaml", "{" + keys + "}"});
}

inline GridFile grid_of(const std::string& keys, int threads = 2) {
  return job_of(keys)->make(threads, {});
}

}  // namespace mellinfit::testing
