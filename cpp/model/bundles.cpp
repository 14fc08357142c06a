#include "model/bundles.hpp"

#include <algorithm>
#include <bit>
#include <limits>

#include "runtime/prefetch.hpp"
#include "runtime/random.hpp"

namespace itempricing {
namespace {

// Counts of items, rows and units must fit in an `Index`, with room for a little padding.
constexpr std::int64_t kMaxIndex = std::numeric_limits<Index>::max() - 16;

void check_item(std::int64_t item, Index n_items, std::int64_t row) {
  if (item < 0 || item >= n_items) {
    throw RowError(row, "item index " + std::to_string(item) + " is out of range: there are " +
                            std::to_string(n_items) + " items");
  }
}

// `Bundles::project` for lists, whose `rows` have `entries` entries in all. To avoid a branch,
// every entry is written, and one that is left out is overwritten by the next.
Sparse projected(const Sparse& lists, std::span<const Index> rows, Offset entries,
                 std::span<const Index> renamed, Index n_columns) {
  const bool is_weighted = !lists.weights.empty();
  Sparse result{n_columns, std::vector<Offset>(rows.size() + 1), std::vector<Index>(entries),
                std::vector<Index>(is_weighted ? entries : 0)};
  Offset next = 0;
  for (Offset k = 0; k < length(rows); ++k) {
    lists.for_each(rows[k], [&](Index item, Index quantity) {
      if (is_weighted) result.weights[next] = quantity;
      result.columns[next] = renamed[item];
      next += renamed[item] >= 0;
    });
    result.starts[k + 1] = next;
  }
  result.columns.resize(next);
  if (is_weighted) result.weights.resize(next);
  return result;
}

}  // namespace

Bundles Bundles::from_lists(Index n_items, std::span<const Offset> starts,
                            std::span<const std::int64_t> items,
                            std::span<const std::int64_t> quantities, bool may_be_empty) {
  require(n_items >= 0 && n_items < kMaxIndex && length(starts) < kMaxIndex,
          "too many items or rows");
  require(!starts.empty() && starts.front() == 0 && starts.back() == length(items),
          "indptr must run from 0 to the number of indices");
  require(quantities.empty() || quantities.size() == items.size(),
          "expected one quantity for each index");
  Bundles result;
  Sparse& lists = result.lists_;
  lists.n_columns = n_items;
  lists.starts.reserve(starts.size());
  lists.columns.reserve(items.size());
  std::vector<std::uint64_t> entries;  // The item is in the high half and its quantity in the low
                                       // half, so they sort as one.
  for (std::int64_t row = 0; row + 1 < length(starts); ++row) {
    const Offset begin = starts[row];
    const Offset end = starts[row + 1];
    if (end < begin || end > length(items)) throw RowError(row, "indptr must not decrease");
    if (end == begin && !may_be_empty) throw RowError(row, "the bundle is empty");
    entries.clear();
    std::int64_t units = 0;
    for (Offset at = begin; at < end; ++at) {
      const std::int64_t item = items[at];
      const std::int64_t quantity = quantities.empty() ? 1 : quantities[at];
      check_item(item, n_items, row);
      if (quantity < 1) throw RowError(row, "quantity " + std::to_string(quantity) + " is below 1");
      units += std::min(quantity, kMaxIndex + 1);
      if (units > kMaxIndex) throw RowError(row, "overflow: the bundle has over 2 billion units");
      entries.push_back(static_cast<std::uint64_t>(item << 32 | quantity));
    }
    if (!std::is_sorted(entries.begin(), entries.end())) std::sort(entries.begin(), entries.end());
    for (std::size_t k = 0; k < entries.size();) {
      const auto item = static_cast<Index>(entries[k] >> 32);
      Index quantity = 0;
      while (k < entries.size() && static_cast<Index>(entries[k] >> 32) == item) {
        quantity += static_cast<Index>(entries[k++] & 0xFFFFFFFF);
      }
      // Weights are stored only once some quantity is not 1.
      if (quantity != 1 || !lists.weights.empty()) {
        lists.weights.resize(lists.columns.size(), 1);
        lists.weights.push_back(quantity);
      }
      lists.columns.push_back(item);
    }
    lists.end_row();
  }
  result.finish();
  return result;
}

Bundles Bundles::from_intervals(Index n_items, std::span<const std::int64_t> first,
                                std::span<const std::int64_t> last) {
  require(n_items >= 0 && n_items < kMaxIndex && length(first) < kMaxIndex,
          "too many items or rows");
  require(first.size() == last.size(), "first and last differ in length");
  Bundles result;
  result.intervals_ = true;
  result.lists_.n_columns = n_items;
  for (std::int64_t row = 0; row < length(first); ++row) {
    const std::int64_t from = first[row];
    const std::int64_t to = last[row];
    if (to < from) throw RowError(row, "the bundle is empty: last comes before first");
    check_item(from, n_items, row);
    check_item(to, n_items, row);
    result.first_.push_back(static_cast<Index>(from));
    result.last_.push_back(static_cast<Index>(to));
  }
  result.finish();
  return result;
}

Offset Bundles::units(Index row) const {
  if (!has_quantities()) return size(row);
  Offset sum = 0;
  lists_.for_each(row, [&](Index, Index quantity) { sum += quantity; });
  return sum;
}

// Every way of building bundles ends here. It drops weights that are all 1, and finds `max_units_`.
void Bundles::finish() {
  if (std::ranges::all_of(lists_.weights, [](Index weight) { return weight == 1; })) {
    lists_.weights = {};
  }
  for (Index row = 0; row < n_rows(); ++row) max_units_ = std::max(max_units_, units(row));
}

Bundles Bundles::expanded() const {
  if (!intervals_) return *this;
  Bundles result;
  result.lists_.n_columns = n_items();
  for (Index row = 0; row < n_rows(); ++row) {
    for_each(row, [&](Index item, Index) { result.lists_.columns.push_back(item); });
    result.lists_.end_row();
  }
  result.max_units_ = max_units_;
  return result;
}

Bundles Bundles::project(std::span<const Index> rows, std::span<const Index> renamed) const {
  require(length(renamed) == n_items(), "expected a new number for each item");
  std::vector<Index> kept_before(renamed.size() + 1);
  for (Index item = 0; item < n_items(); ++item) {
    require(renamed[item] == -1 || renamed[item] == kept_before[item],
            "items must keep their order");
    kept_before[item + 1] = kept_before[item] + (renamed[item] >= 0);
  }
  Bundles result;
  result.intervals_ = intervals_;
  result.lists_.n_columns = kept_before.back();
  Offset entries = 0;
  for (Index row : rows) {
    require(row >= 0 && row < n_rows(), "row out of range");
    entries += size(row);
  }
  if (intervals_) {
    for (Index row : rows) {
      result.first_.push_back(kept_before[first_[row]]);
      result.last_.push_back(kept_before[last_[row] + 1] - 1);
    }
  } else {
    result.lists_ = projected(lists_, rows, entries, renamed, kept_before.back());
  }
  for (Index row = 0; row < result.n_rows(); ++row)
    require(result.size(row) > 0, "a row lost all its items");
  result.finish();
  return result;
}

bool Bundles::are_equal(Index row, Index other) const {
  if (intervals_) return first_[row] == first_[other] && last_[row] == last_[other];
  const auto equal = [&](const std::vector<Index>& data) {
    return std::equal(data.begin() + lists_.starts[row], data.begin() + lists_.starts[row + 1],
                      data.begin() + lists_.starts[other], data.begin() + lists_.starts[other + 1]);
  };
  return equal(lists_.columns) && (!has_quantities() || equal(lists_.weights));
}

// A hash table with linear probing holds the first row of each bundle. A slot's tag is the high
// half of the hash, which spares most comparisons of rows.
std::vector<Index> Bundles::distinct() const {
  struct Slot {
    Index row = -1;
    std::uint32_t tag = 0;
  };
  std::vector<Slot> table(std::bit_ceil(static_cast<std::size_t>(n_rows()) * 3 / 2 + 2));
  std::vector<Index> ids(n_rows());
  const auto hash_of = [&](Index row) {
    std::uint64_t hash = 0;
    const auto mix = [&](Index a, Index b) {
      hash += scramble(static_cast<std::uint64_t>(a) << 32 | static_cast<std::uint64_t>(b));
    };
    intervals_ ? mix(first_[row], last_[row]) : lists_.for_each(row, mix);
    prefetch(&table[hash & (table.size() - 1)]);
    return hash;
  };
  // This many rows are hashed ahead, so that their slots load from memory side by side.
  constexpr Index kBatch = 64;
  std::uint64_t hashes[kBatch];
  Index count = 0;
  for (Index row = 0; row < n_rows(); ++row) {
    for (Index k = 0; row % kBatch == 0 && k < std::min(kBatch, n_rows() - row); ++k) {
      hashes[k] = hash_of(row + k);
    }
    std::uint64_t hash = hashes[row % kBatch];
    const auto tag = static_cast<std::uint32_t>(hash >> 32);
    for (;; ++hash) {
      Slot& slot = table[hash & (table.size() - 1)];
      if (slot.row < 0) {
        slot = {row, tag};
        ids[row] = count++;
        break;
      }
      if (slot.tag == tag && are_equal(row, slot.row)) {
        ids[row] = ids[slot.row];
        break;
      }
    }
  }
  return ids;
}

}  // namespace itempricing
