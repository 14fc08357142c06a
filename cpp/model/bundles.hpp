// The bundles of a market: the matrix that says how many units of each item each row wants.
//
// A row is either a list of items, or an interval of consecutive items, as on a highway. Within a
// list the items rise and none repeats. An interval is stored as its two ends, so a sum over every
// row costs items + rows for intervals, and the number of entries for lists.
#pragma once

#include <algorithm>
#include <type_traits>

#include "model/sparse.hpp"

namespace itempricing {

class Bundles {
 public:
  // Both check their input and throw RowError for a bad row. Items are sorted, and repeats add up
  // to a quantity. With `may_be_empty` a list may have no items, and the result is then fit only
  // for taking sums.
  static Bundles from_lists(Index n_items, std::span<const Offset> starts,
                            std::span<const std::int64_t> items,
                            std::span<const std::int64_t> quantities, bool may_be_empty = false);
  static Bundles from_intervals(Index n_items, std::span<const std::int64_t> first,
                                std::span<const std::int64_t> last);

  Index n_items() const { return lists_.n_columns; }
  Index n_rows() const { return intervals_ ? static_cast<Index>(first_.size()) : lists_.n_rows(); }
  bool is_intervals() const { return intervals_; }
  bool has_quantities() const { return !lists_.weights.empty(); }

  // Lists are in `lists`, and intervals in `first` and `last`. The other form has no rows.
  const Sparse& lists() const { return lists_; }
  const std::vector<Index>& first() const { return first_; }
  const std::vector<Index>& last() const { return last_; }

  // A row's size is its number of distinct items, and its units are the sum of their quantities.
  Offset size(Index row) const {
    return intervals_ ? last_[row] - first_[row] + 1 : lists_.size(row);
  }
  Offset units(Index row) const;
  Offset max_units() const { return max_units_; }

  Index any_item(Index row) const {
    return intervals_ ? first_[row] : lists_.columns[lists_.starts[row]];
  }

  // Calls visit(item, quantity) for each item of the row, in rising order.
  template <class Visit>
  void for_each(Index row, Visit visit) const {
    if (!intervals_) return lists_.for_each(row, visit);
    for (Index item = first_[row]; item <= last_[row]; ++item) visit(item, Index{1});
  }

  // Each row's sum over its items, and each item's sum over its rows, with quantities. An
  // interval's sum is a difference of running sums, so in doubles a huge entry can cancel small
  // ones.
  template <class T>
  std::vector<T> row_sums(std::span<const T> by_item) const;
  template <class T>
  std::vector<T> item_sums(std::span<const T> by_row) const;

  // The same bundles as lists.
  Bundles expanded() const;

  // The given rows over fewer items: item i becomes `renamed[i]`, or is left out if that is -1.
  // The new numbers count up in the old order, and each row must keep an item.
  Bundles project(std::span<const Index> rows, std::span<const Index> renamed) const;

  // For each row, the number of its bundle among the distinct ones, in order of first appearance.
  std::vector<Index> distinct() const;

 private:
  void finish();
  bool are_equal(Index row, Index other) const;

  bool intervals_ = false;
  Sparse lists_;
  std::vector<Index> first_;
  std::vector<Index> last_;
  Offset max_units_ = 0;
};

// Integer sums wrap around: a running total may overflow where its differences do not.
template <class T>
using Wrapping = std::conditional_t<std::is_integral_v<T>, std::uint64_t, T>;

template <class T>
std::vector<T> Bundles::row_sums(std::span<const T> by_item) const {
  using Sum = Wrapping<T>;
  require(length(by_item) == n_items(), "expected one number for each item");
  std::vector<T> sums(n_rows());
  if (intervals_) {
    std::vector<Sum> running(by_item.size() + 1);
    for (Index i = 0; i < n_items(); ++i)
      running[i + 1] = running[i] + static_cast<Sum>(by_item[i]);
    for (Index row = 0; row < n_rows(); ++row) {
      sums[row] = static_cast<T>(running[last_[row] + 1] - running[first_[row]]);
    }
    return sums;
  }
  if constexpr (std::is_integral_v<T>) {
    // A loop over one short row ends unpredictably, and so waits for each of its lookups in turn.
    // Whole numbers can be differences of running totals instead.
    constexpr Index kRowsAtOnce = 256;  // Their running totals should stay in the cache.
    std::vector<Sum> running;
    for (Index low = 0; low < n_rows();) {
      const Index high = low + std::min(kRowsAtOnce, n_rows() - low);
      const Offset begin = lists_.starts[low];
      const Offset count = lists_.starts[high] - begin;
      if (length(running) <= count) running.resize(count + 1);
      Sum total = 0;
      for (Offset k = 0; k < count; ++k) {
        total += static_cast<Sum>(by_item[lists_.columns[begin + k]]) * lists_.weight(begin + k);
        running[k + 1] = total;
      }
      for (Index row = low; row < high; ++row) {
        sums[row] = static_cast<T>(running[lists_.starts[row + 1] - begin] -
                                   running[lists_.starts[row] - begin]);
      }
      low = high;
    }
    return sums;
  }
  for (Index row = 0; row < n_rows(); ++row) {
    Sum sum = 0;
    lists_.for_each(
        row, [&](Index item, Index units) { sum += static_cast<Sum>(by_item[item]) * units; });
    sums[row] = static_cast<T>(sum);
  }
  return sums;
}

template <class T>
std::vector<T> Bundles::item_sums(std::span<const T> by_row) const {
  using Sum = Wrapping<T>;
  require(length(by_row) == n_rows(), "expected one number for each row");
  // An interval adds its amount where it begins and takes it off after its end, and a running total
  // then gives each item's sum.
  std::vector<Sum> sums(n_items() + std::size_t{1});
  for (Index row = 0; row < n_rows(); ++row) {
    const auto amount = static_cast<Sum>(by_row[row]);
    if (intervals_) {
      sums[first_[row]] += amount;
      sums[last_[row] + 1] -= amount;
    } else {
      lists_.for_each(row, [&](Index item, Index units) { sums[item] += amount * units; });
    }
  }
  if (intervals_) {
    for (Index i = 0; i < n_items(); ++i) sums[i + 1] += sums[i];
  }
  return {sums.begin(), sums.end() - 1};
}

}  // namespace itempricing
