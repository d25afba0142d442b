#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "mellinfit/file_source.h"

struct zip;

namespace mellinfit {

/// A zip archive in memory. The file must outlive it. Damage throws InputError.
class ZipArchive {
 public:
  explicit ZipArchive(const File& file);

  std::vector<std::string> names() const;
  /// Empty if there is no such member. Throws LimitError if it unpacks to more than `max_bytes`.
  std::optional<std::string> read(const std::string& name, std::size_t max_bytes) const;

 private:
  [[noreturn]] void refuse() const;

  std::string name_;
  std::unique_ptr<zip, void (*)(zip*)> archive_;
};

}  // namespace mellinfit
