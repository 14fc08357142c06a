// Choice sets laid out for vector kernels, so that one load takes an option from each of several
// sets.
//
// As in sliced.hpp, the sets are sorted by size and interleaved in slices of `kSetLanes`. A set's
// place in that order is its slot. The k-th option of the set in slot s is at position starts[s /
// kSetLanes] + k * kSetLanes + s % kSetLanes, and shorter sets leave padding.
#pragma once

#include <algorithm>
#include <numeric>

#include "runtime/types.hpp"
#include "simd/choice.hpp"

namespace itempricing {

struct Interleaved {
  // Set s has the options set_starts[s] ... set_starts[s + 1] - 1.
  explicit Interleaved(std::span<const Offset> set_starts) : order(set_starts.size() - 1) {
    const auto size = [&](Index set) { return set_starts[set + 1] - set_starts[set]; };
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, std::greater{}, size);
    for (Offset slot = 0; slot < length(order); slot += simd::kSetLanes) {
      starts.push_back(starts.back() + size(order[slot]) * simd::kSetLanes);
    }
  }

  Offset slices() const { return length(starts) - 1; }
  Offset slots() const { return slices() * simd::kSetLanes; }
  Offset position(Offset slot, Offset k) const {
    return starts[slot / simd::kSetLanes] + k * simd::kSetLanes + slot % simd::kSetLanes;
  }

  // Boundaries that cut the slices into runs of about `entries` positions.
  std::vector<Offset> blocks(Offset entries) const {
    std::vector<Offset> ends{0};
    for (Offset slice = 1; slice <= slices(); ++slice) {
      if (slice == slices() || starts[slice] - starts[ends.back()] >= entries)
        ends.push_back(slice);
    }
    return ends;
  }

  std::vector<Index> order;       // The set in each slot.
  std::vector<Offset> starts{0};  // The first position of each slice, and then the end.
};

}  // namespace itempricing
