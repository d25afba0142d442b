#pragma once

#include <deque>
#include <filesystem>
#include <set>
#include <span>
#include <string>
#include <utility>

#include "base/yaml.h"
#include "client/library/grid_column.h"
#include "mellinfit/local_files.h"

namespace mellinfit {

/// The files that a card and a table name, directly or through one another, at the places listed
/// in named_files.yaml. _grpc/named_files.py does the same for the Python client.
class NamedFiles {
 public:
  /// What `source` holds in memory counts as a file.
  explicit NamedFiles(LocalFiles source) : source_(std::move(source)) {}

  /// `kind` is card, table or commondata. `folder` is where the file's paths start.
  void add(const std::string& kind, const File& file, const std::filesystem::path& folder);

  /// By any path that leads to it. Named files are read only as far as it takes to find it.
  bool contains(const std::filesystem::path& file);

 private:
  /// A file that may name others.
  struct Holder {
    std::string kind;
    std::filesystem::path folder;
    File file;
    bool is_read = false;
    GridColumn column;
  };

  void look_into(Holder holder);
  void follow(const YamlNode& node, const YamlNode& entry, std::span<const std::string_view> keys,
              const std::string& kind, const std::filesystem::path& folder);
  void name(const std::string& kind, const std::string& text, const std::filesystem::path& folder,
            const GridColumn& column);
  /// Returns whether it exists.
  bool name_file(const std::filesystem::path& path, const std::string& holder_kind = "",
                 const GridColumn& column = {});
  bool is_named(const std::filesystem::path& file) const;

  LocalFiles source_;
  std::deque<Holder> waiting_;
  std::set<std::string> seen_;             ///< Holders, so that cards that include each other end.
  std::set<std::filesystem::path> files_;  ///< Canonical.
  std::set<std::pair<std::filesystem::path, std::string>> sets_;  ///< LHAPDF: folder and name.
};

}  // namespace mellinfit
