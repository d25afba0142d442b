#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace mellinfit {

struct PinnedFile {
  std::string name;
  std::string sha256;
};

/// Public files of one folder of a GitHub repository, at one commit.
struct Collection {
  std::string name;
  std::string content;
  std::string address;  ///< OWNER/REPOSITORY/COMMIT/FOLDER
  std::string folder;   ///< Under the data folder.
  std::string key;      ///< Of the card's entries that read it.
  std::vector<PinnedFile> files;
};

const std::vector<Collection>& collections();

struct DataGetOptions {
  std::vector<std::string> names;
  std::string from;
  std::string mirror = "https://raw.githubusercontent.com";
  bool force = false;
};

void get_data(const DataGetOptions& options);

/// Prints what is understood of a file, a set's folder or a set's name, and an entry for a card.
void show_data(const std::string& name);

}  // namespace mellinfit
