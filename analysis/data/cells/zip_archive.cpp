#include "analysis/data/cells/zip_archive.h"

#include <fmt/format.h>
#include <zip.h>

#include <array>

#include "mellinfit/error.h"

namespace mellinfit {

ZipArchive::ZipArchive(const File& file) : name_(file.name), archive_(nullptr, zip_discard) {
  zip_source_t* source = zip_source_buffer_create(file.bytes.data(), file.bytes.size(), 0, nullptr);
  if (source != nullptr) archive_.reset(zip_open_from_source(source, ZIP_RDONLY, nullptr));
  if (archive_) return;
  zip_source_free(source);
  refuse();
}

void ZipArchive::refuse() const {
  throw InputError({name_}, "the archive is damaged, cut short or encrypted",
                   "save or download it again");
}

std::vector<std::string> ZipArchive::names() const {
  std::vector<std::string> result;
  for (zip_int64_t i = 0; i < zip_get_num_entries(archive_.get(), 0); ++i) {
    if (const char* name = zip_get_name(archive_.get(), i, 0)) result.emplace_back(name);
  }
  return result;
}

std::optional<std::string> ZipArchive::read(const std::string& name, std::size_t max_bytes) const {
  const zip_int64_t index = zip_name_locate(archive_.get(), name.c_str(), 0);
  if (index < 0) return std::nullopt;
  const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> member(
      zip_fopen_index(archive_.get(), index, 0), zip_fclose);
  if (!member) refuse();
  std::string bytes;
  std::array<char, 1 << 16> buffer;
  while (const zip_int64_t count = zip_fread(member.get(), buffer.data(), buffer.size())) {
    if (count < 0) refuse();
    bytes.append(buffer.data(), count);
    if (bytes.size() > max_bytes) {
      throw LimitError({name_},
                       fmt::format("it unpacks to more than the limit of {} MB", max_bytes >> 20),
                       "unpack it, and name the table as a CSV or YAML file");
    }
  }
  return bytes;
}

}  // namespace mellinfit
