#include "dp/rooted_tree.hpp"

#include <algorithm>

namespace itempricing {
namespace {

// The work of a stair and of an item. They only space the meter's looks at the control.
constexpr double kStairWork = 1, kItemWork = 16;

struct Stair {
  Money value;
  Offset slot;    // Of the customer, in depth-first order.
  double height;  // g(value) - g(value + 1).
};

bool higher(const Stair& a, const Stair& b) {
  return a.value != b.value ? a.value > b.value : a.slot < b.slot;
}

class TreeProgram {
 public:
  TreeProgram(const Curves& curves, Control& control)
      : curves_(curves), meter_(control), n_items_(curves.n_items()), bundle_at_(n_items_, -1) {
    RootedForest forest = find_rooted_forest(*curves.bundles);
    parents_ = std::move(forest.parents);
    for (Index bundle = 0; bundle < curves.n_bundles(); ++bundle) {
      const Index end = forest.ends[bundle];
      require(end >= 0 && bundle_at_[end] < 0, "the bundles are not distinct paths from a root");
      bundle_at_[end] = bundle;
    }
    order_items();
    assign_slots();
  }

  TreePrices solve() {
    TreePrices prices{std::vector<Money>(n_items_)};
    std::vector<std::vector<Stair>> heavy(n_items_),
        light(n_items_);  // From the largest child, and the rest.
    for (Index rank = n_items_; rank-- > 0;) {
      const Index item = order_[rank], parent = parents_[item];
      std::vector<Stair> stairs = std::move(heavy[item]);
      const double best = climb(item, stairs, std::move(light[item]));
      if (parent < 0) {
        prices.profit += best;
        continue;
      }
      if (stairs.size() > heavy[parent].size()) stairs.swap(heavy[parent]);
      light[parent].insert(light[parent].end(), stairs.begin(), stairs.end());
    }
    backtrack(prices.markups);
    return prices;
  }

 private:
  Offset own_breakpoints(Index item) const {
    const Index bundle = bundle_at_[item];
    return bundle < 0 ? 0 : curves_.starts[bundle + 1] - curves_.starts[bundle];
  }

  // Orders the items with parents first, and counts the breakpoints of each subtree.
  void order_items() {
    std::vector<Index> waiting(n_items_);
    for (const Index parent : parents_) {
      if (parent >= 0) ++waiting[parent];
    }
    for (Index item = 0; item < n_items_; ++item) {
      if (!waiting[item]) order_.push_back(item);
    }
    sizes_.resize(n_items_);
    for (std::size_t k = 0; k < order_.size(); ++k) {
      const Index item = order_[k], parent = parents_[item];
      sizes_[item] += own_breakpoints(item);
      if (parent < 0) continue;
      sizes_[parent] += sizes_[item];
      if (--waiting[parent] == 0) order_.push_back(parent);
    }
    std::reverse(order_.begin(), order_.end());
    ranks_.resize(n_items_);
    for (Index rank = 0; rank < n_items_; ++rank) ranks_[order_[rank]] = rank;
  }

  // Gives each subtree a run of slots, one for each of its breakpoints.
  void assign_slots() {
    first_slots_.resize(n_items_);
    std::vector<Offset> free_slots(n_items_);
    Offset free_at_top = 0;
    for (const Index item : order_) {
      Offset& next = parents_[item] < 0 ? free_at_top : free_slots[parents_[item]];
      first_slots_[item] = next;
      free_slots[item] = next + own_breakpoints(item);
      next += sizes_[item];
    }
    values_.resize(curves_.values.size());
    dropped_by_.assign(curves_.values.size(), -1);
  }

  // Turns the stairs of the item's children into its own, and returns g(0).
  double climb(Index item, std::vector<Stair>& stairs, std::vector<Stair> others) {
    const Index bundle = bundle_at_[item];
    const Offset own = own_breakpoints(item), first_breakpoint = own ? curves_.starts[bundle] : 0;
    for (Offset k = 0; k < own; ++k) {
      const Offset slot = first_slots_[item] + k;
      values_[slot] = curves_.values[first_breakpoint + k];
      others.push_back({values_[slot], slot, 0});
    }
    std::sort(others.begin(), others.end(), higher);
    merged_.resize(stairs.size() + others.size());
    std::merge(stairs.begin(), stairs.end(), others.begin(), others.end(), merged_.begin(), higher);
    spend(length(merged_));

    stairs.clear();
    const double offset = own ? curves_.offsets[bundle] : 0;
    double below = 0, demand = 0, best = 0;
    for (std::size_t k = 0; k < merged_.size(); ++k) {
      const auto [value, slot, height] = merged_[k];
      below += height;
      if (slot < first_slots_[item] + own)
        demand = curves_.demands[first_breakpoint + slot - first_slots_[item]];
      const double score = below + demand * (static_cast<double>(value) + offset);
      const bool last_of_value = k + 1 == merged_.size() || merged_[k + 1].value != value;
      if (last_of_value && score > best) {
        stairs.push_back({value, slot, score - best});
        best = score;
      } else {
        dropped_by_[slot] = ranks_[item];
      }
    }
    return best;
  }

  // An item's total is its lowest stair at or above its parent's total.
  void backtrack(std::vector<Money>& markups) {
    const bool may_lose = std::ranges::any_of(curves_.offsets, [](double x) { return x < 0; });
    std::vector<Money> totals(n_items_);
    for (const Index item : order_) {
      const Money above = parents_[item] < 0 ? 0 : totals[parents_[item]];
      Money lowest = kMaxValue + 1, prohibitive = above;
      for (Offset slot = first_slots_[item]; slot < first_slots_[item] + sizes_[item]; ++slot) {
        const Money value = values_[slot];
        if (value >= above && dropped_by_[slot] < ranks_[item]) lowest = std::min(lowest, value);
        prohibitive = std::max(prohibitive, value + 1);
      }
      totals[item] = lowest <= kMaxValue ? lowest : may_lose ? prohibitive : above;
      markups[item] = totals[item] - above;
      spend(sizes_[item]);
    }
  }

  void spend(Offset stairs) { meter_.charge(kStairWork * static_cast<double>(stairs) + kItemWork); }

  const Curves& curves_;
  Meter meter_;
  Index n_items_;
  std::vector<Index> bundle_at_, parents_, order_, ranks_;
  std::vector<Offset> sizes_, first_slots_;  // By item: the slots of its subtree, its own first.
  std::vector<Money> values_;                // By slot.
  std::vector<Index> dropped_by_;            // By slot: the rank of the item, or -1.
  std::vector<Stair> merged_;
};

}  // namespace

TreePrices price_rooted_forest(const Curves& curves, Control& control) {
  return TreeProgram(curves, control).solve();
}

}  // namespace itempricing
