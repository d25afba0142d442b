#include "base/system/cores.h"

#include <fmt/core.h>
#include <sched.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <string>
#include <thread>

#include "mellinfit/error.h"

namespace mellinfit {
namespace {

// Version 2 has "QUOTA PERIOD" in one file, and version 1 two files. No quota is "max" or -1.
std::optional<double> quota_of_group(const std::filesystem::path& folder) {
  double quota = 0;
  double period = 0;
  if (!(std::ifstream(folder / "cpu.max") >> quota >> period)) {
    std::ifstream(folder / "cpu.cfs_quota_us") >> quota;
    std::ifstream(folder / "cpu.cfs_period_us") >> period;
  }
  return quota > 0 && period > 0 ? std::optional(quota / period) : std::nullopt;
}

}  // namespace

std::optional<double> cpu_quota(const std::filesystem::path& membership,
                                const std::filesystem::path& mount) {
  std::optional<double> tightest;
  const auto consider = [&](const std::filesystem::path& folder) {
    const std::optional<double> quota = quota_of_group(folder);
    if (quota && (!tightest || *quota < *tightest)) tightest = quota;
  };
  std::ifstream lines(membership);
  for (std::string id, controllers, group; std::getline(lines, id, ':') &&
                                           std::getline(lines, controllers, ':') &&
                                           std::getline(lines, group);) {
    if (!controllers.empty() && fmt::format(",{},", controllers).find(",cpu,") == std::string::npos)
      continue;
    // A container sees its own group at the top of the mount, whatever the group's name.
    std::filesystem::path folder = mount / controllers;
    consider(folder);
    for (const std::filesystem::path& part : std::filesystem::path(group).relative_path()) {
      consider(folder /= part);
    }
  }
  return tightest;
}

int usable_cores() {
  cpu_set_t mask;
  const double cores = sched_getaffinity(0, sizeof(mask), &mask) == 0
                           ? CPU_COUNT(&mask)
                           : static_cast<int>(std::thread::hardware_concurrency());
  const double quota = cpu_quota("/proc/self/cgroup", "/sys/fs/cgroup").value_or(cores);
  return std::max(1, static_cast<int>(std::min(cores, std::ceil(quota))));
}

int thread_count(int requested) {
  constexpr int kMaxThreads = 4096;
  if (requested > kMaxThreads) {
    throw InputError(
        {"--threads"}, fmt::format("{} is more than the limit of {}", requested, kMaxThreads),
        fmt::format("give 0 for the cores that this process may use, now {}", usable_cores()));
  }
  return requested > 0 ? requested : usable_cores();
}

}  // namespace mellinfit
