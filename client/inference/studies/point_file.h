#pragma once

#include <cstdint>
#include <filesystem>
#include <istream>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/matrix.h"
#include "mellinfit/analysis_info.h"

namespace mellinfit {

/// A file of parameter sets, of any length: a header of parameter names, then a set a line,
/// separated by commas, semicolons or white space. It is checked once, and never held in memory.
class PointFile {
 public:
  PointFile(std::filesystem::path file, const AnalysisInfo& info);

  /// By column, the free parameter that it sets.
  const std::vector<std::size_t>& parameters() const { return parameters_; }
  std::uint64_t size() const { return size_; }
  /// Of the numbers, however they are spelled.
  const std::string& hash() const { return hash_; }

  /// One set a row.
  Matrix read(std::uint64_t first, std::uint64_t count) const;

 private:
  struct Mark {
    std::streamoff offset = 0;
    int line = 0;
  };

  void read_header(std::istream& stream, int& line, const AnalysisInfo& info);
  /// The next line that is no comment and not empty, as cells; none at the end.
  std::vector<std::string> next_cells(std::istream& stream, int& line) const;
  bool next_point(std::istream& stream, int& line, std::span<double> point) const;

  std::filesystem::path file_;
  char separator_ = '\0';  ///< Zero until the header has shown it.
  std::vector<std::size_t> parameters_;
  std::uint64_t size_ = 0;
  std::string hash_;
  std::vector<Mark> marks_;  ///< Where every 1024th set starts.
};

}  // namespace mellinfit
