#include "dp/dense_gains.hpp"

#include <algorithm>

namespace itempricing {

void choose_rising_levels(std::span<double> gains, std::span<Index> levels) {
  if (levels.empty()) return;
  const std::size_t width = gains.size() / levels.size();

  // A cell becomes the best total up to its position, with that position's level at most its own.
  for (std::size_t position = 0; position < levels.size(); ++position) {
    double* row = gains.data() + position * width;
    if (position > 0) {
      const double* before = row - width;
      for (std::size_t level = 0; level < width; ++level) row[level] += before[level];
    }
    double best = row[0];
    for (std::size_t level = 1; level < width; ++level) {
      best = std::max(best, row[level]);
      row[level] = best;
    }
  }

  // Going backwards, each position takes the lowest level that attains its prefix maximum.
  std::size_t level = width - 1;
  for (std::size_t position = levels.size(); position-- > 0;) {
    const double* row = gains.data() + position * width;
    while (level > 0 && row[level - 1] == row[level]) --level;
    levels[position] = static_cast<Index>(level);
  }
}

}  // namespace itempricing
