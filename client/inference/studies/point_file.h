#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/matrix.h"
#include "mellinfit/analysis_info.h"

namespace mellinfit {

/// A file of parameter sets, of any length: a header of parameter names, then a set a line. It has
/// the encodings, separators and decimal marks of any other table. It is checked once, and only a
/// file that needs decoding is held in memory.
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
    std::uint64_t offset = 0;
    int line = 0;
  };
  class Lines;
  class DecimalMarks;

  void read_header(Lines& lines, const AnalysisInfo& info);
  /// The next line that is no comment and not empty, as cells; none at the end.
  std::vector<std::string> next_cells(Lines& lines) const;
  bool next_point(Lines& lines, std::span<double> point, DecimalMarks* marks = nullptr) const;

  std::filesystem::path file_;
  std::optional<std::string> decoded_;
  char separator_ = ' ';
  std::vector<std::string> names_;
  std::vector<std::size_t> parameters_;
  std::uint64_t size_ = 0;
  std::string hash_;
  std::vector<Mark> marks_;  ///< Where every 1024th set starts.
};

}  // namespace mellinfit
