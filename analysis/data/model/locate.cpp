#include "analysis/data/model/locate.h"

#include <filesystem>

#include "base/text.h"

namespace mellinfit {

FileRef FilesOfCard::resolve(const FileRef& ref) const {
  if (ref.root != FileRef::Root::kCardFolder || folder_.empty()) return ref;
  return {ref.root, (std::filesystem::path(folder_) / ref.path).string()};
}

std::optional<LocatedFile> read_first(FileSource& files, const std::vector<FileRef>& candidates) {
  for (const FileRef& ref : candidates) {
    if (auto file = files.read(ref)) return LocatedFile{ref, std::move(*file)};
  }
  return std::nullopt;
}

LocatedFile read_named(FileSource& files, const std::string& path, const Place& place) {
  const std::string name = checked_path(path, place);
  auto found =
      read_first(files, {{FileRef::Root::kCardFolder, name}, {FileRef::Root::kDataFolder, name}});
  if (!found) {
    throw InputError(place, "there is no file " + quote(path),
                     "give a path relative to the card's folder or to the data folder");
  }
  return std::move(*found);
}

std::string checked_path(const std::string& path, const Place& place) {
  const auto last = path.find_last_not_of('/');
  if (last == std::string::npos || path.size() > 1000 || path.find('\0') != std::string::npos) {
    throw InputError(place, quote(path) + " is not a usable name or path", "correct it");
  }
  return path.substr(0, last + 1);
}

FileRef beside(const FileRef& file, const std::string& name) {
  return {file.root, (std::filesystem::path(file.path).parent_path() / name).string()};
}

}  // namespace mellinfit
