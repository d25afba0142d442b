#include "analysis/data/cells/archive.h"

#define ZLIB_CONST
#include <zlib.h>

#include <array>
#include <charconv>
#include <filesystem>

#include "analysis/data/cells/zip_archive.h"
#include "base/text.h"

namespace mellinfit {
namespace {

constexpr std::size_t kMaxUnpackedBytes = std::size_t{128} << 20;
constexpr std::size_t kMaxMembers = 5000;
constexpr std::size_t kTarBlock = 512;

[[noreturn]] void refuse_damaged(const File& file) {
  throw InputError({file.name}, "the archive is damaged or cut short", "download it again");
}

void check_unpacked(const File& file, std::size_t bytes, std::size_t members) {
  if (bytes <= kMaxUnpackedBytes && members <= kMaxMembers) return;
  throw LimitError({file.name}, "it unpacks to more than the limit of 128 MB or 5000 files",
                   "unpack it, and name the table's own file");
}

std::string gunzip(const File& file) {
  check_unpacked(file, file.bytes.size(), 1);
  z_stream stream{};
  if (inflateInit2(&stream, MAX_WBITS + 16) != Z_OK) throw std::bad_alloc();  // 16: a gzip header
  const std::unique_ptr<z_stream, int (*)(z_stream*)> closer(&stream, inflateEnd);
  stream.next_in = reinterpret_cast<const Bytef*>(file.bytes.data());
  stream.avail_in = static_cast<uInt>(file.bytes.size());
  std::string bytes;
  std::array<char, 1 << 16> buffer;
  for (int status = Z_OK; status != Z_STREAM_END;) {
    stream.next_out = reinterpret_cast<Bytef*>(buffer.data());
    stream.avail_out = buffer.size();
    status = inflate(&stream, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END) refuse_damaged(file);
    bytes.append(buffer.data(), buffer.size() - stream.avail_out);
    check_unpacked(file, bytes.size(), 1);
    // Files that were joined after compression are one file.
    if (status == Z_STREAM_END && stream.avail_in > 0 && *stream.next_in == 0x1F)
      status = inflateReset(&stream);
  }
  return bytes;
}

std::string_view up_to_nul(std::string_view field) { return field.substr(0, field.find('\0')); }

/// The ustar format of POSIX.1-2017 (under pax), with the long names of pax and of GNU tar.
std::vector<File> untar(const File& file, std::string_view rest,
                        const std::function<bool(std::string_view)>& wanted) {
  std::vector<File> members;
  std::string long_name;
  while (rest.size() >= kTarBlock && rest.front() != '\0') {
    const std::string_view header = rest.substr(0, kTarBlock),
                           digits = trim(up_to_nul(header.substr(124, 12)));
    rest.remove_prefix(kTarBlock);
    std::size_t size = 0;
    if (std::from_chars(std::to_address(digits.begin()), std::to_address(digits.end()), size, 8)
                .ec != std::errc() ||
        size > rest.size()) {
      refuse_damaged(file);
    }
    const std::string_view content = rest.substr(0, size);
    rest.remove_prefix(std::min(rest.size(), (size + kTarBlock - 1) / kTarBlock * kTarBlock));
    const char type = header[156];
    if (type == 'L') {
      long_name = up_to_nul(content.substr(0, 1000));
    } else if (type == 'x') {
      const auto at = content.find(" path=");
      if (at != content.npos)
        long_name =
            content.substr(at + 6, std::min<std::size_t>(content.find('\n', at) - at - 6, 1000));
    } else {
      const std::string name =
          long_name.empty() ? std::string(up_to_nul(header.substr(0, 100))) : long_name;
      long_name.clear();
      if ((type == '0' || type == '\0') && wanted(name))
        members.push_back({name, std::string(content)});
      check_unpacked(file, 0, members.size());
    }
  }
  return members;
}

}  // namespace

bool is_zip(const File& file) { return file.bytes.starts_with("PK\3\4"); }

bool is_gzip(const File& file) { return file.bytes.starts_with("\x1F\x8B"); }

std::vector<File> unpack_archive(const File& file,
                                 const std::function<bool(std::string_view)>& wanted) {
  if (is_gzip(file)) {
    std::string bytes = gunzip(file);
    if (bytes.size() >= kTarBlock && bytes.compare(257, 5, "ustar") == 0)
      return untar(file, bytes, wanted);
    return {{std::filesystem::path(file.name).stem().string(), std::move(bytes)}};
  }
  const ZipArchive archive(file);
  std::vector<File> members;
  std::size_t bytes = 0;
  for (const std::string& name : archive.names()) {
    if (!wanted(name)) continue;
    members.push_back({name, archive.read(name, kMaxUnpackedBytes).value_or("")});
    check_unpacked(file, bytes += members.back().bytes.size(), members.size());
  }
  return members;
}

}  // namespace mellinfit
