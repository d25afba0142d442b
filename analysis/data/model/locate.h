#pragma once

#include <optional>
#include <string>
#include <vector>

#include "mellinfit/error.h"
#include "mellinfit/file_source.h"

namespace mellinfit {

struct LocatedFile {
  FileRef ref;
  File file;
};

/// The files as an included card sees them, whose folder is `folder` from the loaded card's.
class FilesOfCard : public FileSource {
 public:
  FilesOfCard(FileSource& files, std::string folder) : files_(files), folder_(std::move(folder)) {}

  std::optional<File> read(const FileRef& ref) override { return files_.read(resolve(ref)); }
  /// The same file, as the loaded card would name it.
  FileRef resolve(const FileRef& ref) const;

 private:
  FileSource& files_;
  std::string folder_;
};

/// The first of the candidates that exists. Each costs a round trip, so put the likely ones first.
std::optional<LocatedFile> read_first(FileSource& files, const std::vector<FileRef>& candidates);

/// A path of the card's: relative to its folder or else to the data folder. `place` names it.
LocatedFile read_named(FileSource& files, const std::string& path, const Place& place);

/// Refuses a path that is empty or absurdly long, and returns it without a final slash.
std::string checked_path(const std::string& path, const Place& place);

/// The path `name` from the folder that holds `file`.
FileRef beside(const FileRef& file, const std::string& name);

}  // namespace mellinfit
