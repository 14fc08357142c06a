// Exact profits in whole units of money (simd/evaluate.hpp), for one instruction set.
//
// The totals of a block of rows are summed first, and then compared with the customers'
// values without branches.
#include "simd/evaluate.hpp"

#include <cstring>

#include "simd/paths/lanes.hpp"
#include "simd/paths/sliced_product.hpp"

namespace itempricing::simd::VECTOR_PATH {
namespace {

using std::int64_t;
// The totals of this many rows stay in the first-level cache until they are scored.
constexpr int kBlock = 256;

int64_t to_units(const double* amounts, int64_t count, double scale, int64_t* units) {
  // Adding 2^52 rounds to a whole number and leaves it in the low bits.
  constexpr double kShift = 0x1p52;
  constexpr std::uint64_t kShiftBits = 0x4330000000000000;
  int64_t bitwise_or = 0;
  for (int64_t i = 0; i < count; ++i) {
    const double scaled = amounts[i] * scale;
    double shifted = scaled + kShift;
    // Undo a rounding upward, unless the amount was within kSnap of the whole number.
    shifted -= (shifted - kShift) - scaled > scaled * kSnap ? 1.0 : 0.0;
    std::uint64_t bits;
    std::memcpy(&bits, &shifted, sizeof bits);
    units[i] = static_cast<int64_t>(bits - kShiftBits);
    bitwise_or |= units[i];
  }
  return bitwise_or >> 48 ? -1 : bitwise_or;
}

template <bool kCounts, bool kCosts>
int64_t score_as(const int64_t* totals, int64_t begin, int64_t rows, const Customers& customers) {
  int64_t profit = 0;
  for (int64_t i = 0; i < rows; ++i) {
    const int64_t margin = kCosts ? totals[i] - customers.costs[begin + i] : totals[i];
    // The shift gives all ones if the total is above the value, which masks the margin out.
    const int64_t earned = margin & ~((customers.values[begin + i] - totals[i]) >> 63);
    profit += kCounts ? earned * int64_t{customers.counts[begin + i]} : earned;
  }
  return profit;
}

int64_t score(const int64_t* totals, int64_t begin, int64_t rows, const Customers& customers) {
  const auto kernel = customers.counts
                          ? (customers.costs ? score_as<true, true> : score_as<true, false>)
                      : customers.costs ? score_as<false, true>
                                        : score_as<false, false>;
  return kernel(totals, begin, rows, customers);
}

int64_t sliced_profit(const SlicedView& bundles, int64_t first, int64_t end,
                      const Customers& customers, const int64_t* prices) {
  int64_t totals[kBlock];
  int64_t profit = 0;
  for (int64_t slice = first; slice < end; slice += kBlock / kSlice) {
    const int64_t stop = end - slice < kBlock / kSlice ? end : slice + kBlock / kSlice;
    sliced_product(bundles, slice, stop, prices, totals);
    profit += score(totals, slice * kSlice, (stop - slice) * kSlice, customers);
  }
  return profit;
}

// One amount for each price vector of a batch.
struct Amounts {
  static constexpr int kParts = kBatch / Lanes::kCount;
  Lanes parts[kParts] = {};

  template <bool kWeighted>
  void add_entry(const SlicedView& bundles, int64_t at, const int64_t* prices) {
    const int64_t* item = prices + int64_t{bundles.columns[at]} * kBatch;
    for (int k = 0; k < kParts; ++k) {
      const Lanes price = Lanes::load(item + k * Lanes::kCount);
      parts[k] =
          parts[k] + (kWeighted ? price * static_cast<std::uint32_t>(bundles.weights[at]) : price);
    }
  }

  void add_sale(const Amounts& totals, const Customers& customers, int64_t slot) {
    const Lanes value = Lanes::all(customers.values[slot]);
    for (int k = 0; k < kParts; ++k) {
      Lanes margin = totals.parts[k];
      if (customers.costs) margin = margin - Lanes::all(customers.costs[slot]);
      margin = margin.zero_where_above(totals.parts[k], value);
      parts[k] = parts[k] + (customers.counts ? margin * customers.counts[slot] : margin);
    }
  }
};

// Scores kBatch price vectors in one pass over the entries. A long row is summed in two
// independent halves, and short rows four at a time, so that additions do not wait for each
// other.
template <bool kWeighted>
void batch_profit_as(const SlicedView bundles, int64_t slices, const Customers customers,
                     const int64_t* prices, int64_t* profits) {
  Amounts earned;
  for (int64_t slot = 0; slot < bundles.long_slices * kSlice; ++slot) {
    Amounts a;
    Amounts b;
    for (int64_t at = bundles.long_starts[slot]; at < bundles.long_starts[slot + 1]; at += 2) {
      a.add_entry<kWeighted>(bundles, at, prices);
      b.add_entry<kWeighted>(bundles, at + 1, prices);
    }
    for (int k = 0; k < Amounts::kParts; ++k) a.parts[k] = a.parts[k] + b.parts[k];
    earned.add_sale(a, customers, slot);
  }
  for (int64_t slice = bundles.long_slices; slice < slices; ++slice) {
    // The totals of four rows are what the registers hold.
    for (int row = 0; row < kSlice; row += 4) {
      Amounts a;
      Amounts b;
      Amounts c;
      Amounts d;
      for (int64_t at = bundles.starts[slice] + row; at < bundles.starts[slice + 1]; at += kSlice) {
        a.add_entry<kWeighted>(bundles, at, prices);
        b.add_entry<kWeighted>(bundles, at + 1, prices);
        c.add_entry<kWeighted>(bundles, at + 2, prices);
        d.add_entry<kWeighted>(bundles, at + 3, prices);
      }
      const int64_t slot = slice * kSlice + row;
      earned.add_sale(a, customers, slot);
      earned.add_sale(b, customers, slot + 1);
      earned.add_sale(c, customers, slot + 2);
      earned.add_sale(d, customers, slot + 3);
    }
  }
  for (int k = 0; k < Amounts::kParts; ++k) earned.parts[k].store(profits + k * Lanes::kCount);
}

void batch_profit(const SlicedView& bundles, int64_t slices, const Customers& customers,
                  const int64_t* prices, int64_t* profits) {
  const auto kernel = bundles.weights ? batch_profit_as<true> : batch_profit_as<false>;
  kernel(bundles, slices, customers, prices, profits);
}

int64_t interval_profit(const std::int32_t* first, const std::int32_t* last, int64_t begin,
                        int64_t end, const Customers& customers, const std::uint64_t* running) {
  int64_t totals[kBlock];
  int64_t profit = 0;
  for (int64_t row = begin; row < end; row += kBlock) {
    const int64_t rows = end - row < kBlock ? end - row : kBlock;
    for (int64_t i = 0; i < rows; ++i) {
      totals[i] = static_cast<int64_t>(running[last[row + i] + 1] - running[first[row + i]]);
    }
    profit += score(totals, row, rows, customers);
  }
  return profit;
}

}  // namespace

const EvaluateKernels evaluate_kernels = {to_units, sliced_profit, batch_profit, interval_profit};

}  // namespace itempricing::simd::VECTOR_PATH
