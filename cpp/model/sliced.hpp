// A sparse matrix laid out for products: rows sorted by length and interleaved eight at a time, so
// that the loop over a row has no unpredictable end (the SELL-C-sigma format).
#pragma once

#include "model/sparse.hpp"
#include "simd/sliced_view.hpp"

namespace itempricing {

// The rows with these starts, from longest to shortest. A row's place in this order is its slot.
std::vector<Index> longest_first(std::span<const Offset> starts);

class Sliced {
 public:
  // Padding reads column `matrix.n_columns`, which the caller keeps at 0.
  Sliced(const Sparse& matrix, std::span<const Index> order);

  // Column order[k] becomes column k.
  void reorder_columns(std::span<const Index> order);

  Offset slices() const { return length(starts_) - 1; }
  Offset slots() const { return slices() * simd::kSlice; }
  simd::SlicedView view() const;

  // Boundaries that cut the slices into runs of about `entries` entries.
  std::vector<Offset> blocks(Offset entries) const;

 private:
  std::vector<Index> columns_, weights_;
  std::vector<Offset> starts_{0}, long_starts_{0};
};

}  // namespace itempricing
