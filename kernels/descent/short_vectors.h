#pragma once

// Algebra on vectors of a few dozen numbers, where a call to BLAS costs more than the work. Every
// length is a multiple of kVectorUnit.

#include <algorithm>
#include <cstddef>
#include <memory>
#include <span>
#include <vector>

namespace mellinfit::descent {

inline constexpr std::size_t kVectorUnit = 8;

constexpr std::size_t whole_units(std::size_t length) {
  return (length + kVectorUnit - 1) / kVectorUnit * kVectorUnit;
}

template <typename Number>
struct VectorsOf {
  Number* first = nullptr;
  std::size_t count = 0;
  std::size_t stride = 0;

  Number* operator[](std::size_t k) const { return first + k * stride; }
  VectorsOf part(std::size_t begin, std::size_t end) const {
    return {(*this)[begin], end - begin, stride};
  }
};
using ShortVectors = VectorsOf<double>;
using ConstShortVectors = VectorsOf<const double>;

/// Owns vectors, zero at first. Each begins a cache line, which saves a seventh of the time.
class VectorBlock {
 public:
  VectorBlock() = default;
  VectorBlock(std::size_t count, std::size_t length)
      : numbers_(count * length + kVectorUnit), vectors_{nullptr, count, length} {
    void* first = numbers_.data();
    std::size_t room = numbers_.size() * sizeof(double);
    vectors_.first = static_cast<double*>(std::align(kVectorUnit * sizeof(double), 0, first, room));
  }
  VectorBlock(VectorBlock&&) = default;
  VectorBlock& operator=(VectorBlock&&) = default;

  std::size_t count() const { return vectors_.count; }
  std::size_t length() const { return vectors_.stride; }
  std::span<double> operator[](std::size_t k) { return {vectors_[k], length()}; }
  std::span<const double> operator[](std::size_t k) const { return {vectors_[k], length()}; }
  ShortVectors part(std::size_t begin, std::size_t end) { return vectors_.part(begin, end); }
  ConstShortVectors all() const { return {vectors_.first, count(), length()}; }
  void clear() { std::fill_n(vectors_.first, count() * length(), 0); }

 private:
  std::vector<double> numbers_;
  ShortVectors vectors_;
};

/// sums[j] += Σₖ weights[j][k] terms[k], over the whole stride of `terms`.
void add_combinations(ShortVectors sums, ConstShortVectors weights, ConstShortVectors terms);

/// sum[i] += factor · left[i] · right[i]
void add_products(std::span<double> sum, double factor, const double* left, const double* right);

/// multiples[k] = factor · (direction · vectors[k]), and vectors[k] -= multiples[k] · direction.
void remove_direction(std::span<const double> direction, double factor, ShortVectors vectors,
                      double* multiples);

/// products[k] = vector · others[k]
void find_dot_products(std::span<const double> vector, ConstShortVectors others, double* products);

/// Replaces each number by its exponential, or by zero where that would be below 1e-150.
void exponentiate(std::span<double> numbers);

}  // namespace mellinfit::descent
