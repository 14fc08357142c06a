// A sparse matrix laid out for fast products with a vector (the SELL-C-sigma format).
//
// A loop over one short row ends unpredictably, which stalls the processor. So rows are sorted by
// length and interleaved in slices of eight, each padded to its longest row, and one vector load
// takes an entry from each. Very long rows are not interleaved, and lie end to end before the
// others.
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
  // simd/sliced_view.hpp describes these.
  std::vector<Index> columns_;
  std::vector<Index> weights_;
  std::vector<Offset> starts_{0};
  std::vector<Offset> long_starts_{0};
};

}  // namespace itempricing
