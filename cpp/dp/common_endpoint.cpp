#include "dp/common_endpoint.hpp"

#include <algorithm>
#include <bit>
#include <limits>
#include <numeric>

namespace itempricing {
namespace {

struct CommonEndpointParams {
  // A customer in a BendTable takes about as long as this many cells of a ScoreTable. The solver
  // picks the table that this makes cheaper.
  double cells_per_customer = 200;
  // Up to this many entries, a comparison sort is faster than setting up buckets.
  std::size_t max_comparison_sort = 24;
  // The bits that one pass of the radix sort handles. More need fewer passes, until the buckets no
  // longer fit the cache.
  int radix_bits = 10;
  // A sort checks for a stop if it has more entries than this. Fewer stop sooner, and read the
  // clock more often.
  std::size_t entries_between_checks = 1000;
  // The customers between such checks with a ScoreTable, which is the slower for each customer.
  Index scores_between_checks = 32;
  // The customers between such checks with a BendTable.
  Index bends_between_checks = 4096;
  // How many buyers ahead memory is prefetched. A load needs time to arrive, but one that comes too
  // early is evicted.
  Offset prefetch_distance = 16;
};
constexpr CommonEndpointParams kParams;

// Sorts the entries by a radix sort that starts at the highest bits in which they differ, so that
// later passes stay in the cache. `spare` is scratch space, at least as long as `entries`.
template <class Entry>
void sort_by_value(std::span<Entry> entries, std::span<Entry> spare, Control& control) {
  if (entries.size() <= kParams.max_comparison_sort) {
    std::ranges::sort(entries, {}, &Entry::value);
    return;
  }
  if (entries.size() > kParams.entries_between_checks) control.check();
  Money low = entries[0].value;
  Money high = low;
  for (const Entry& entry : entries) {
    low = std::min(low, entry.value);
    high = std::max(high, entry.value);
  }
  if (low == high) return;
  const int bits = std::min(static_cast<int>(std::bit_width(entries.size())), kParams.radix_bits);
  const auto spread = static_cast<std::uint64_t>(high - low);
  const int shift = std::max(static_cast<int>(std::bit_width(spread)) - bits, 0);
  // After the prefix sum, next[b] is where bucket b starts. Once it is filled, that is where it
  // ends.
  std::vector<Index> next((spread >> shift) + 2);
  for (const Entry& entry : entries) ++next[((entry.value - low) >> shift) + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  for (const Entry& entry : entries) spare[next[(entry.value - low) >> shift]++] = entry;
  std::ranges::copy(spare.first(entries.size()), entries.begin());
  Index begin = 0;
  for (const Index end : next) {
    if (end - begin > 1) sort_by_value(entries.subspan(begin, end - begin), spare, control);
    begin = end;
  }
}

}  // namespace

double CommonEndpointSolver::solve(const ChainCustomers& customers, Control& control,
                                   ChainAlgorithm algorithm) {
  arrange(customers, control);
  const double cells = static_cast<double>(customers.n_positions) * length(levels_);
  if (algorithm == ChainAlgorithm::kQuadratic ||
      (algorithm == ChainAlgorithm::kFaster &&
       cells < kParams.cells_per_customer * length(buyers_))) {
    forward(scores_, control);
  } else {
    forward(bends_, control);
  }
  return backtrack();
}

// Checks the customers, copies them to `by_value_`, and counts those at position p in
// buyer_starts_[p + 2]. The shift by 2 lets arrange() use buyer_starts_[p + 1] as the write cursor
// of p, which leaves it at the start of p + 1.
void CommonEndpointSolver::load(const ChainCustomers& customers) {
  const auto& [n_positions, positions, values, weights, offsets] = customers;
  const std::int64_t count = length(values);
  require(length(positions) == count && length(weights) == count &&
              (offsets.empty() || length(offsets) == count),
          "expected a position and a weight for each value");
  require(n_positions >= 0 && count < std::numeric_limits<Index>::max(),
          "the number of positions or customers is out of range");
  by_value_.resize(count);
  buyer_starts_.assign(n_positions + std::size_t{2}, 0);
  for (Index k = 0; k < count; ++k) {
    require(positions[k] >= 0 && positions[k] < n_positions, "a position is off the road");
    require(values[k] >= 0 && values[k] <= kMaxValue, "a value is out of range");
    require(weights[k] >= 0, "a weight is negative or not a number");
    by_value_[k] = {values[k], weights[k], positions[k], k};
    ++buyer_starts_[positions[k] + 2];
  }
}

// Sorts the customers by value to number the levels. A stable counting sort by position then leaves
// each position's buyers in order of level.
void CommonEndpointSolver::arrange(const ChainCustomers& customers, Control& control) {
  load(customers);
  const std::size_t count = by_value_.size();
  const std::span<const double> offsets = customers.offsets;
  spare_.resize(count);
  sort_by_value<Entry>(by_value_, spare_, control);
  control.check();

  std::partial_sum(buyer_starts_.begin(), buyer_starts_.end(), buyer_starts_.begin());
  levels_.clear();
  levels_.reserve(count + 1);
  buyers_.resize(count);
  for (const auto& [value, weight, position, k] : by_value_) {
    const auto level = static_cast<double>(value);
    if (levels_.empty() || levels_.back() != level) levels_.push_back(level);
    buyers_[buyer_starts_[position + 1]++] = {static_cast<Index>(levels_.size() - 1), weight,
                                              offsets.empty() ? 0 : offsets[k]};
  }
  buyer_starts_.pop_back();
  levels_.push_back(levels_.empty() ? 0 : levels_.back() + 1);
}

// The forward pass adds the positions to the table in order, and records the flat ranges of each.
template <class Table>
void CommonEndpointSolver::forward(Table& table, Control& control) {
  table.reset(levels_);
  flats_.clear();
  flats_.reserve(buyers_.size());
  flat_starts_.assign(1, 0);
  const Index between_checks = std::is_same_v<Table, ScoreTable> ? kParams.scores_between_checks
                                                                 : kParams.bends_between_checks;
  Index checked = 0;
  for (std::size_t position = 0; position + 1 < buyer_starts_.size(); ++position) {
    const Index begin = buyer_starts_[position];
    const Index end = buyer_starts_[position + 1];
    if constexpr (std::is_same_v<Table, BendTable>) {
      for (Offset k = begin + kParams.prefetch_distance;
           k < std::min(end + kParams.prefetch_distance, length(buyers_)); ++k)
        table.prefetch_for(buyers_[k]);
    }
    if (begin < end) table.advance(std::span(buyers_).subspan(begin, end - begin), flats_);
    flat_starts_.push_back(static_cast<Index>(flats_.size()));
    if (end - checked >= between_checks) {
      control.check();
      checked = end;
    }
  }
}

// Reads off the best totals from the last position to the first, and returns their profit. `level`
// is the highest level that the later positions allow. If it lies in a flat range of this position,
// the best profit was reached just below that range, so it falls there.
double CommonEndpointSolver::backtrack() {
  const std::size_t n_positions = buyer_starts_.size() - 1;
  totals_.assign(n_positions, 0);
  // Pricing everyone out can only help where someone may buy at a loss.
  const bool may_lose = std::ranges::any_of(buyers_, [](const Buyer& b) { return b.offset < 0; });
  auto level = static_cast<Index>(levels_.size()) - (may_lose ? 1 : 2);
  double profit = 0;
  for (std::size_t position = n_positions; position-- > 0;) {
    for (Index k = flat_starts_[position]; k < flat_starts_[position + 1]; ++k) {
      if (flats_[k].begin <= level && level < flats_[k].end) level = flats_[k].begin - 1;
    }
    for (Index k = buyer_starts_[position]; k < buyer_starts_[position + 1]; ++k) {
      const Buyer& buyer = buyers_[k];
      if (level <= buyer.level) profit += buyer.weight * (levels_[level] + buyer.offset);
      totals_[position] = static_cast<Money>(levels_[level]);
    }
  }
  // A position where no trip ends adds nothing to the total.
  for (std::size_t position = 1; position < n_positions; ++position)
    totals_[position] = std::max(totals_[position], totals_[position - 1]);
  return profit;
}

ChainPrices price_chains(const Curves& curves, std::span<const double> offsets,
                         std::span<const Offset> starts, std::span<const std::int64_t> bundles,
                         std::span<const std::int64_t> positions, ChainAlgorithm algorithm,
                         Control& control) {
  require(length(offsets) == curves.n_bundles() && positions.size() == bundles.size() &&
              !starts.empty() && starts.front() == 0 && starts.back() == length(bundles) &&
              std::is_sorted(starts.begin(), starts.end()),
          "the arrays of the chains do not fit together");
  ChainPrices prices{std::vector<Money>(bundles.size()), std::vector<double>(starts.size() - 1)};
  CommonEndpointSolver solver;
  std::vector<Index> places;
  std::vector<Offset> first_entries;  // By position.
  std::vector<Money> values;
  std::vector<double> weights;
  std::vector<double> entry_offsets;
  const bool has_offsets = std::ranges::any_of(offsets, [](double x) { return x != 0; });
  places.reserve(curves.values.size());
  values.reserve(curves.values.size());
  weights.reserve(curves.values.size());
  for (std::size_t chain = 0; chain + 1 < starts.size(); ++chain) {
    places.clear();
    first_entries.clear();
    values.clear();
    weights.clear();
    entry_offsets.clear();
    for (Offset entry = starts[chain]; entry < starts[chain + 1]; ++entry) {
      const std::int64_t bundle = bundles[entry];
      require(bundle >= 0 && bundle < curves.n_bundles(), "no such bundle");
      if (entry == starts[chain] || positions[entry] != positions[entry - 1])
        first_entries.push_back(entry);
      for (Offset breakpoint = curves.starts[bundle]; breakpoint < curves.starts[bundle + 1];
           ++breakpoint) {
        places.push_back(static_cast<Index>(first_entries.size() - 1));
        values.push_back(curves.values[breakpoint]);
        weights.push_back(curves.counts[breakpoint]);
        if (has_offsets) entry_offsets.push_back(offsets[bundle]);
      }
    }
    const auto n_positions = static_cast<Index>(first_entries.size());
    prices.profits[chain] =
        solver.solve({n_positions, places, values, weights, entry_offsets}, control, algorithm);
    const std::vector<Money>& totals = solver.totals();
    for (Index k = 0; k < n_positions; ++k)
      prices.rises[first_entries[k]] = totals[k] - (k ? totals[k - 1] : 0);
  }
  return prices;
}

}  // namespace itempricing
