#pragma once

#include <filesystem>
#include <optional>

namespace mellinfit {

/// The cores that this process may use: those of its affinity mask, or fewer under a quota of CPU
/// time. Batch systems set the first, and containers the second.
int usable_cores();

/// What `--threads` asks for, where 0 means usable_cores(). Throws InputError if it is absurd.
int thread_count(int requested);

/// The tightest quota, in cores, of the control groups in the file `membership` and their parents.
/// It has the format of /proc/self/cgroup, and `mount` the layout of /sys/fs/cgroup.
std::optional<double> cpu_quota(const std::filesystem::path& membership,
                                const std::filesystem::path& mount);

}  // namespace mellinfit
