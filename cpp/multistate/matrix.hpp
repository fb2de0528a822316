// Square matrices of probabilities, stored by rows.
#pragma once

#include <algorithm>
#include <numeric>
#include <span>

namespace actuarium {

// What this removes is rounding.
inline void tidy_row(std::span<double> row) {
  for (double& chance : row) chance = std::max(chance, 0.0);
  const double total = std::accumulate(row.begin(), row.end(), 0.0);
  for (double& chance : row) chance /= total;
}

inline void multiply(const double* a, const double* b, size_t n, double* product) {
  for (size_t i = 0; i < n; ++i) {
    std::fill_n(product + i * n, n, 0.0);
    for (size_t k = 0; k < n; ++k) {
      if (a[i * n + k] == 0) continue;
      for (size_t j = 0; j < n; ++j) product[i * n + j] += a[i * n + k] * b[k * n + j];
    }
  }
}

}  // namespace actuarium
