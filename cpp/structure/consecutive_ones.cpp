#include "structure/consecutive_ones.hpp"

#include <algorithm>
#include <numeric>

#include "structure/pq_tree.hpp"

namespace itempricing {
namespace {

// Sorts the numbers below `count` by group, with a counting sort that keeps each group rising.
struct Groups {
  template <class GroupOf>
  Groups(Index count, Index n_groups, GroupOf group_of)
      : starts(n_groups + std::size_t{1}), members(count) {
    for (Index member = 0; member < count; ++member) ++starts[group_of(member)];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (Index member = count; member-- > 0;) members[--starts[group_of(member)]] = member;
  }

  std::span<Index> operator[](Index group) {
    return {members.data() + starts[group], members.data() + starts[group + 1]};
  }

  std::vector<Index> starts;
  std::vector<Index> members;
};

std::span<const Index> entries(const Sparse& lists, const std::vector<Index>& by_entry, Index row) {
  return {by_entry.data() + lists.starts[row], by_entry.data() + lists.starts[row + 1]};
}

// Orders one component at a time.
class Arranger {
 public:
  explicit Arranger(const Sparse& lists) : lists_(lists), rank_(lists.n_columns) {}

  // Puts `items` in an order that makes all `rows` intervals, or returns false if there is none.
  bool arrange(std::span<Index> items, std::span<const Index> rows) {
    if (!lists_.weights.empty() &&
        std::ranges::any_of(rows, [&](Index row) { return has_quantity(row); })) {
      return false;
    }
    set_ranks(items);
    if (std::ranges::all_of(rows, [&](Index row) { return fits_given_order(row); })) return true;
    tree_.reset(static_cast<Index>(items.size()));
    for (Index row : rows) {
      row_ranks_.clear();
      for (Index item : items_of(row)) row_ranks_.push_back(rank_[item]);
      if (!tree_.reduce(row_ranks_)) return false;
    }
    std::vector<Index> order = tree_.order();
    if (order.size() != items.size()) throw std::logic_error("the order of the items lost one");
    for (Index& at : order) at = items[at];
    std::ranges::copy(order, items.begin());
    set_ranks(items);
    return true;
  }

  // Returns where a row starts within its arranged component, and checks that it is an interval.
  Index checked_start(Index row) const {
    Index low = lists_.n_columns;
    Index high = 0;
    for (Index item : items_of(row)) {
      low = std::min(low, rank_[item]);
      high = std::max(high, rank_[item]);
    }
    if (high - low + 1 != lists_.size(row)) {
      throw std::logic_error("the order of the items leaves a gap in a bundle");
    }
    return low;
  }

 private:
  std::span<const Index> items_of(Index row) const { return entries(lists_, lists_.columns, row); }

  bool has_quantity(Index row) const {
    return std::ranges::any_of(entries(lists_, lists_.weights, row),
                               [](Index quantity) { return quantity != 1; });
  }

  bool fits_given_order(Index row) const {
    const auto sorted = items_of(row);
    return rank_[sorted.back()] - rank_[sorted.front()] + 1 == length(sorted);
  }

  void set_ranks(std::span<const Index> items) {
    for (Index at = 0; at < length(items); ++at) rank_[items[at]] = at;
  }

  const Sparse& lists_;
  std::vector<Index> rank_;  // By item: its position within its component.
  std::vector<Index> row_ranks_;
  PqTree tree_;
};

}  // namespace

HighwayOrder highway_order(const Bundles& bundles, std::span<const Index> item_component) {
  require(!bundles.is_intervals(), "expected bundles as lists");
  require(length(item_component) == bundles.n_items(), "expected a component for each item");
  Index n_components = 0;
  for (Index component : item_component) {
    require(0 <= component && component < bundles.n_items(), "a component is out of range");
    n_components = std::max(n_components, component + 1);
  }
  Groups items(bundles.n_items(), n_components, [&](Index item) { return item_component[item]; });
  Groups rows(bundles.n_rows(), n_components,
              [&](Index row) { return item_component[bundles.any_item(row)]; });
  HighwayOrder result;
  result.is_highway.resize(n_components);
  result.first.resize(bundles.n_rows());
  result.last.resize(bundles.n_rows());
  Arranger arranger(bundles.lists());
  for (Index component = 0; component < n_components; ++component) {
    if (!arranger.arrange(items[component], rows[component])) continue;
    result.is_highway[component] = 1;
    for (Index row : rows[component]) {
      result.first[row] = items.starts[component] + arranger.checked_start(row);
      result.last[row] = result.first[row] + static_cast<Index>(bundles.size(row)) - 1;
    }
  }
  result.order = std::move(items.members);
  return result;
}

}  // namespace itempricing
