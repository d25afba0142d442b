#pragma once

#include <filesystem>
#include <string>

namespace mellinfit {

/// The sole right, among processes, to write what `name` stands for in a folder. It ends with the
/// object or with the process. Where a file system has no locks, the work goes on without.
class WriteLock {
 public:
  /// Throws InputError if another process has it, or if the folder cannot be written.
  WriteLock(const std::filesystem::path& folder, const std::string& name);
  WriteLock(const WriteLock&) = delete;
  WriteLock& operator=(const WriteLock&) = delete;
  ~WriteLock();

 private:
  std::filesystem::path file_;
  int descriptor_ = -1;
};

}  // namespace mellinfit
