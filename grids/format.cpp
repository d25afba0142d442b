// The layout is described in docs/grids.md.

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <type_traits>

#include "base/files.h"
#include "base/sha256.h"
#include "grids/packed_grid.h"
#include "grids/packed_weights.h"
#include "grids/validate.h"
#include "mellinfit/error.h"
#include "mellinfit/grid.h"

namespace mellinfit {
namespace {

static_assert(std::endian::native == std::endian::little && sizeof(std::size_t) == 8);

/// A file gets the lowest version that can hold it, so that older programs read it if they can.
constexpr std::uint32_t kNewestVersion = 3;

constexpr std::string_view kMagic = "MELLGRID";
constexpr std::size_t kChecksumBytes = 64;
constexpr std::size_t kHeaderBytes = kMagic.size() + 4 + 8 + kChecksumBytes;
constexpr std::string_view kCopyAgain = "copy it again, in binary mode, or make it anew";

template <typename T>
concept Plain = std::is_arithmetic_v<T> || std::is_enum_v<T>;

/// The order of the fields in the file, for reading and writing alike.
template <typename Archive, typename Record>
void fields(Archive& archive, Record& r) {
  using T = std::remove_const_t<Record>;
  if constexpr (std::is_same_v<T, GridFile>) {
    archive(r.metadata, r.seeds, r.scales_can_vary, r.dimensions, r.bins, r.orders, r.channels,
            r.luminosities, r.variants);
  } else if constexpr (std::is_same_v<T, GridBin>) {
    archive(r.low, r.high);
  } else if constexpr (std::is_same_v<T, GridOrder>) {
    archive(r.loops, r.alphas_power, r.log_r_power, r.log_f_power);
    if (archive.version() >= 3) archive(r.log_frag_power);
  } else if constexpr (std::is_same_v<T, Luminosity>) {
    archive(r.channel, r.products);
  } else if constexpr (std::is_same_v<T, PartonProduct>) {
    archive(r.first, r.second);
    if (archive.version() >= 3) archive(r.third);
  } else if constexpr (std::is_same_v<T, PartonValues>) {
    for (auto& value : r) archive(value);
  } else if constexpr (std::is_same_v<T, GridVariant>) {
    archive(r.slots, r.bins);
    if (archive.version() >= 3) archive.tables(r.tables);
  } else if constexpr (std::is_same_v<T, GridSlot>) {
    archive(r.kind, r.hadron);
  } else if constexpr (std::is_same_v<T, BinWeights>) {
    archive(r.subgrids, r.estimates, r.events);
    if (archive.version() >= 3) archive(r.hadron_subgrids);
  } else if constexpr (std::is_same_v<T, HadronSubgrid>) {
    archive(r.mu_r2, r.mu_f2, r.xz1, r.xz2, r.z, r.terms);
  } else if constexpr (std::is_same_v<T, HadronTerm>) {
    archive(r.order, r.luminosity, r.weights, r.z_weights);
  } else if constexpr (std::is_same_v<T, Estimate>) {
    archive(r.value, r.error);
  } else if constexpr (std::is_same_v<T, Subgrid>) {
    archive(r.mu_r2, r.mu_f2, r.x1, r.x2, r.terms);
  } else if constexpr (std::is_same_v<T, GridTerm>) {
    archive(r.order, r.luminosity, r.weights);
  } else {
    archive(r.first, r.second);  // An entry of the metadata.
  }
}

class Writer {
 public:
  explicit Writer(std::uint32_t version) : version_(version) {}

  std::uint32_t version() const { return version_; }
  template <typename... T>
  void operator()(const T&... values) {
    (write(values), ...);
  }
  std::string take() { return std::move(bytes_); }

  /// Each takes single precision if that loses nothing.
  void tables(const std::vector<std::vector<double>>& list) {
    write(std::uint64_t{list.size()});
    for (const std::vector<double>& table : list) {
      const bool single = std::ranges::all_of(table, [](double value) {
        return std::abs(value) <= std::numeric_limits<float>::max() &&
               static_cast<float>(value) == value;
      });
      write(single);
      single ? write(std::vector<float>(table.begin(), table.end())) : write(table);
    }
  }

 private:
  template <typename T>
  void write(const T& value) {
    if constexpr (Plain<T>) {
      bytes_.append(reinterpret_cast<const char*>(&value), sizeof value);
    } else if constexpr (requires(T list) { list.clear(); }) {
      write(std::uint64_t{value.size()});
      for (const auto& item : value) write(item);
    } else {
      fields(*this, value);
    }
  }

  std::uint32_t version_;
  std::string bytes_;
};

class Reader {
 public:
  Reader(std::string_view bytes, const std::string& file, std::uint32_t version = 1)
      : rest_(bytes), file_(file), version_(version) {}

  std::uint32_t version() const { return version_; }
  template <typename... T>
  void operator()(T&... values) {
    (read(values), ...);
  }
  void tables(std::vector<std::vector<double>>& list) {
    for (auto count = next<std::uint64_t>(); count > 0; --count) {
      if (next<bool>()) {
        const auto table = next<std::vector<float>>();
        list.emplace_back(table.begin(), table.end());
      } else {
        list.push_back(next<std::vector<double>>());
      }
    }
  }
  void expect_end() const {
    if (!rest_.empty()) fail();
  }

  [[noreturn]] void fail() const {
    throw InputError({file_}, "the grid is inconsistent: its lists do not add up to its length",
                     "correct the program that wrote it, and make it again");
  }

 private:
  std::string_view take(std::uint64_t count, std::size_t size) {
    if (count > rest_.size() / size) fail();
    const std::string_view taken = rest_.substr(0, count * size);
    rest_.remove_prefix(taken.size());
    return taken;
  }

  template <typename T>
  T next() {
    T value{};
    read(value);
    return value;
  }

  template <typename T>
  void read(T& value) {
    if constexpr (Plain<T>) {
      std::ranges::copy(take(1, sizeof value), reinterpret_cast<char*>(&value));
    } else {
      fields(*this, value);
    }
  }

  void read(bool& value) { value = next<std::uint8_t>() != 0; }
  void read(std::string& text) { text = take(next<std::uint64_t>(), 1); }

  void read(std::map<std::string, std::string>& map) {
    for (auto& entry : next<std::vector<std::pair<std::string, std::string>>>()) {
      map.insert(std::move(entry));
    }
  }

  // A list grows only as its items are found, so a false count cannot claim memory.
  template <typename T>
  void read(std::vector<T>& list) {
    const auto count = next<std::uint64_t>();
    if constexpr (Plain<T>) {
      const std::string_view bytes = take(count, sizeof(T));
      list.resize(count);
      std::ranges::copy(bytes, reinterpret_cast<char*>(list.data()));
    } else {
      for (std::uint64_t i = 0; i < count; ++i) list.push_back(next<T>());
    }
  }

  std::string_view rest_;
  const std::string& file_;
  std::uint32_t version_;
};

void check_magic(const File& file) {
  const std::string_view bytes = file.bytes;
  if (bytes.starts_with(kMagic) || kMagic.starts_with(bytes)) return;
  if (bytes.starts_with("\x04\x22\x4d\x18") || bytes.starts_with("PineAPPL")) {
    throw InputError({file.name}, "this looks like a PineAPPL grid, not a mellinfit grid",
                     "convert it with `python -m mellinfit convert-pineappl IN OUT`");
  }
  throw InputError({file.name}, "this is not a mellinfit grid",
                   "name a file that `mellinfit grid make` wrote");
}

Reader verified_body(const File& file) {
  check_magic(file);
  const std::string_view bytes = file.bytes;
  if (bytes.size() < kHeaderBytes) {
    throw InputError({file.name}, "the grid is truncated within its header", kCopyAgain);
  }
  std::uint32_t version = 0;
  std::uint64_t length = 0;
  Reader(bytes.substr(kMagic.size()), file.name)(version, length);
  if (version > kNewestVersion) {
    throw InputError({file.name},
                     fmt::format("the grid has format version {}, newer than this program's {}",
                                 version, kNewestVersion),
                     "upgrade mellinfit");
  }
  const std::string_view body = bytes.substr(kHeaderBytes);
  if (body.size() < length) {
    throw InputError(
        {file.name},
        fmt::format("the grid is truncated: {} of its {} bytes are there", body.size(), length),
        kCopyAgain);
  }
  if (version == 0 || body.size() != length ||
      sha256(body) != bytes.substr(kHeaderBytes - kChecksumBytes, kChecksumBytes)) {
    throw InputError({file.name}, "the grid was altered or corrupted: its checksum does not match",
                     kCopyAgain);
  }
  return {body, file.name, version};
}

/// Its tables are shared, so it is small as it is, and has nothing to pack.
bool has_third_slot(const GridFile& grid) { return grid.variants.front().slots.size() == 3; }

std::string file_bytes(const GridFile& grid, std::uint32_t version,
                       const std::string& packed = {}) {
  Writer writer(version);
  writer(grid);
  if (writer.version() >= 2) writer(packed);
  const std::string body = writer.take();
  Writer header(version);
  header(version, std::uint64_t{body.size()});
  return std::string(kMagic) + header.take() + sha256(body) + body;
}

}  // namespace

GridFile read_grid(const File& file) {
  Reader reader = verified_body(file);
  GridFile grid;
  std::string packed;
  reader(grid);
  if (reader.version() >= 2) reader(packed);
  reader.expect_end();
  if (!unpack_weights(packed, grid)) reader.fail();
  validate_grid(grid, file.name);
  return grid;
}

GridFile load_grid(const std::filesystem::path& path) {
  return read_grid({path.string(), read_file(path)});
}

std::string serialize_grid(const GridFile& grid) {
  validate_grid(grid, "new grid");
  return file_bytes(grid, has_third_slot(grid) ? 3 : kGridFormatVersion);
}

std::string serialize_packed_grid(GridFile grid, double tolerance) {
  validate_grid(grid, "new grid");
  if (has_third_slot(grid)) return file_bytes(grid, 3);
  const std::string packed = pack_weights(grid, tolerance);
  grid.metadata["packed"] = fmt::format("to {:g}", tolerance);
  return file_bytes(grid, 2, packed);
}

void save_grid(const GridFile& grid, const std::filesystem::path& path) {
  write_file_atomically(path, serialize_grid(grid));
}

}  // namespace mellinfit
