#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <utility>

// Whole numbers of a known rough size, in few bits. 0, -1, 1, -2, ... count as n = 0, 1, 2, 3, ...,
// in the exponential Golomb code of some order k: for n + 2^k with k + 1 + z binary digits, z bits
// 0, a 1, and the digits but the highest. Digits, and the bits of a byte, go from the lowest up.
namespace mellinfit {

/// Numbers and orders must have fewer.
inline constexpr int kMostPackedDigits = 52;

class BitWriter {
 public:
  void put_bits(std::uint64_t value, int count) {
    for (int digit = 0; digit < count; ++digit, ++bits_) {
      if (bits_ % 8 == 0) bytes_.push_back(0);
      bytes_.back() = static_cast<char>(bytes_.back() | (value >> digit & 1) << (bits_ % 8));
    }
  }

  void put_number(std::int64_t number, int order = 0) {
    const auto count = static_cast<std::uint64_t>(number < 0 ? -2 * number - 1 : 2 * number);
    const std::uint64_t code = count + (std::uint64_t{1} << order);
    const int digits = static_cast<int>(std::bit_width(code)) - 1;
    put_bits(0, digits - order);
    put_bits(1, 1);
    put_bits(code, digits);
  }

  std::string take() { return std::move(bytes_); }

 private:
  std::string bytes_;
  std::size_t bits_ = 0;
};

/// After a failure it gives zeros.
class BitReader {
 public:
  explicit BitReader(std::string_view bytes) : bytes_(bytes) {}

  bool failed() const { return failed_; }

  /// At most 57.
  std::uint64_t bits(int count) {
    if (position_ + count > 8 * bytes_.size()) failed_ = true;
    if (failed_) return 0;
    const std::uint64_t value = ahead() & ((std::uint64_t{1} << count) - 1);
    position_ += count;
    return value;
  }

  std::int64_t number(int order = 0) {
    const int zeros = std::countr_zero(ahead());
    const int digits = order + zeros;
    if (digits > kMostPackedDigits + 2) failed_ = true;
    if (failed_) return 0;
    position_ += zeros + 1;
    const auto count = static_cast<std::int64_t>(bits(digits) + (std::uint64_t{1} << digits) -
                                                 (std::uint64_t{1} << order));
    return count % 2 == 0 ? count / 2 : -(count + 1) / 2;
  }

 private:
  /// The next 57 bits or more, with zeros beyond the end.
  std::uint64_t ahead() const {
    const std::size_t first = position_ / 8;
    std::uint64_t word = 0;
    if (first + sizeof word <= bytes_.size()) {
      std::memcpy(&word, &bytes_[first], sizeof word);
    } else if (first < bytes_.size()) {
      std::memcpy(&word, &bytes_[first], bytes_.size() - first);
    }
    return word >> position_ % 8;
  }

  std::string_view bytes_;
  std::size_t position_ = 0;
  bool failed_ = false;
};

}  // namespace mellinfit
