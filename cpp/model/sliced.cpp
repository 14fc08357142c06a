#include "model/sliced.hpp"

#include <algorithm>
#include <numeric>

namespace itempricing {
namespace {

using simd::kSlice;

struct SlicingParams {
  // Longer rows are not interleaved, since they are so few and unequal that a slice of them would
  // be mostly padding.
  Offset long_row = 256;
  // A matrix with more entries than this, which take a megabyte, does not stay in the cache, and is
  // fetched ahead.
  Offset cached_entries = 1 << 18;
  // What a kernel does with a row's sum takes as long as this many entries.
  Offset row_cost = 4;
};
constexpr SlicingParams kParams;

}  // namespace

// It is a counting sort, in which all long rows count as equally long.
std::vector<Index> longest_first(std::span<const Offset> starts) {
  const auto n_rows = static_cast<Index>(starts.size() - 1);
  const auto rank = [&](Index row) {
    return kParams.long_row + 1 - std::min(starts[row + 1] - starts[row], kParams.long_row + 1);
  };
  std::vector<Index> next(kParams.long_row + 3);
  std::vector<Index> order(n_rows);
  for (Index row = 0; row < n_rows; ++row) ++next[rank(row) + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  for (Index row = 0; row < n_rows; ++row) order[next[rank(row)]++] = row;
  return order;
}

Sliced::Sliced(const Sparse& matrix, std::span<const Index> order) {
  const auto size = [&](Offset slot) {
    return slot < length(order) ? matrix.size(order[slot]) : 0;
  };
  // First find where each slice and each long row starts. A slice with a long row is stored row by
  // row.
  Offset long_end = length(order);
  while (long_end > 0 && size(long_end - 1) <= kParams.long_row) --long_end;
  for (Offset slot = 0; slot < length(order); slot += kSlice) {
    if (slot >= long_end) {
      Offset longest = 0;
      for (int row = 0; row < kSlice; ++row) longest = std::max(longest, size(slot + row));
      starts_.push_back(starts_.back() + longest * kSlice);
      continue;
    }
    for (int row = 0; row < kSlice; ++row) {
      long_starts_.push_back(long_starts_.back() +
                             (size(slot + row) + kSlice - 1) / kSlice * kSlice);
    }
    starts_.push_back(long_starts_.back());
  }
  // Then fill everything with padding, and write the entries over it.
  columns_.assign(starts_.back() + simd::kLookAhead, matrix.n_columns);
  if (!matrix.weights.empty()) weights_.assign(starts_.back(), 0);
  for (Offset slot = 0; slot < length(order); ++slot) {
    const bool is_long = slot + 1 < length(long_starts_);
    Offset at = is_long ? long_starts_[slot] : starts_[slot / kSlice] + slot % kSlice;
    matrix.for_each(order[slot], [&](Index column, Index weight) {
      columns_[at] = column;
      if (!weights_.empty()) weights_[at] = weight;
      at += is_long ? 1 : kSlice;
    });
  }
}

void Sliced::reorder_columns(std::span<const Index> order) {
  std::vector<Index> renamed(order.size() + 1, static_cast<Index>(order.size()));
  for (Index k = 0; k < length(order); ++k) renamed[order[k]] = k;
  for (Index& column : columns_) column = renamed[column];
}

simd::SlicedView Sliced::view() const {
  return {columns_.data(),
          weights_.empty() ? nullptr : weights_.data(),
          starts_.data(),
          long_starts_.data(),
          length(long_starts_) / kSlice,
          length(columns_) > kParams.cached_entries};
}

std::vector<Offset> Sliced::blocks(Offset entries) const {
  std::vector<Offset> ends{0};
  for (Offset slice = 1; slice <= slices(); ++slice) {
    const Offset n_entries = starts_[slice] - starts_[ends.back()];
    if (slice == slices() ||
        n_entries + (slice - ends.back()) * kSlice * kParams.row_cost >= entries) {
      ends.push_back(slice);
    }
  }
  return ends;
}

}  // namespace itempricing
