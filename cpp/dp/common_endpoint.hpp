// Exact prices where all trips start at one end of a highway (algorithm A of §5).
//
// The unknowns are running totals, which never fall along the highway. A customer buys if the total
// at their position is at most their value, and then brings weight * (total + offset).
//
// Some best totals are all customers' values, or price everyone out, so only those levels are
// tried. A forward pass keeps the best profit at each level, and a backward pass reads off the
// totals. That takes O(m log m) time, or positions times levels where that is less. The program is
// that of Guruswami et al.
#pragma once

#include "dp/common_endpoint_tables.hpp"
#include "model/curves.hpp"
#include "runtime/control.hpp"

namespace itempricing {

struct ChainCustomers {
  Index n_positions;
  std::span<const Index> positions;  // In any order.
  std::span<const Money> values;     // From 0 to kMaxValue.
  std::span<const double> weights;   // Not negative.
  std::span<const double> offsets;   // Empty when all are 0.
};

// kQuadratic uses a ScoreTable, kLogLinear a BendTable, and kFaster the one forecast to be faster.
enum class ChainAlgorithm { kFaster, kQuadratic, kLogLinear };

// The solver takes O(m) memory for m customers, and reuses it from one call to the next.
class CommonEndpointSolver {
 public:
  // Returns the highest profit. Throws Stopped.
  double solve(const ChainCustomers& customers, Control& control,
               ChainAlgorithm algorithm = ChainAlgorithm::kFaster);

  // The running total at each position in the last solution.
  const std::vector<Money>& totals() const { return totals_; }

 private:
  // A customer carries all its fields through the sort, since looking them up afterwards misses the
  // cache.
  struct Entry {
    Money value;
    double weight;
    Index position;
    Index customer;
  };

  void load(const ChainCustomers& customers);
  void arrange(const ChainCustomers& customers, Control& control);
  template <class Table>
  void forward(Table& table, Control& control);
  double backtrack();

  std::vector<Entry> by_value_;
  std::vector<Entry> spare_;
  std::vector<double> levels_;  // The distinct values, then one that prices everyone out.
  std::vector<Buyer> buyers_;   // By position, then level.
  std::vector<FlatRange> flats_;
  std::vector<Index> buyer_starts_;  // Where each position's run of `buyers_` starts.
  std::vector<Index> flat_starts_;   // Where each position's run of `flats_` starts.
  std::vector<Money> totals_;
  ScoreTable scores_;
  BendTable bends_;
};

struct ChainPrices {
  std::vector<Money> rises;     // By entry: its total less that of the chain's entry before it.
  std::vector<double> profits;  // By chain.
};

// Solves many independent chains of nested bundles. Chain c has the entries starts[c] ... starts[c
// + 1] - 1 of `bundles` and `positions`, in order of position. Entries at one position have the
// same total. `offsets` replaces the offsets of the curves.
ChainPrices price_chains(const Curves& curves, std::span<const double> offsets,
                         std::span<const Offset> starts, std::span<const std::int64_t> bundles,
                         std::span<const std::int64_t> positions, ChainAlgorithm algorithm,
                         Control& control);

}  // namespace itempricing
