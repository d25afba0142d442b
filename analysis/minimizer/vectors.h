#pragma once

#include <span>
#include <vector>

#include "base/matrix.h"

namespace mellinfit {

/// Over the length of `left`. For short vectors, where a call to BLAS costs more than the sum.
inline double dot(std::span<const double> left, std::span<const double> right) {
  double even = 0;
  double odd = 0;
  std::size_t i = 0;
  for (; i + 1 < left.size(); i += 2) {
    even += left[i] * right[i];
    odd += left[i + 1] * right[i + 1];
  }
  return even + odd + (i < left.size() ? left[i] * right[i] : 0);
}

/// sum += factor · term, over the length of `sum`.
inline void add_to(std::span<double> sum, double factor, std::span<const double> term) {
  for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += factor * term[i];
}

inline std::vector<double> times(const Matrix& matrix, std::span<const double> vector) {
  std::vector<double> product(matrix.rows());
  for (std::size_t i = 0; i < product.size(); ++i) product[i] = dot(matrix.row(i), vector);
  return product;
}

}  // namespace mellinfit
