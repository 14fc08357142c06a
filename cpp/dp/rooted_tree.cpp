#include "dp/rooted_tree.hpp"

#include <algorithm>

namespace itempricing {
namespace {

// These estimates of work only set how often the meter checks for a stop.
struct RootedTreeParams {
  double step_work = 1;   // For each step that is read.
  double item_work = 16;  // For each item, apart from its steps.
};
constexpr RootedTreeParams kParams;

struct Step {
  Money value;
  Offset slot;    // The number of its breakpoint, in depth-first order of the tree.
  double height;  // g(value) - g(value + 1).
};

bool by_falling_value(const Step& a, const Step& b) {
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
    // An item collects the longest list of steps among its children in `heavy`, where it stays
    // sorted. Those of its other children go to `light`, and only they are sorted again.
    std::vector<std::vector<Step>> heavy(n_items_);
    std::vector<std::vector<Step>> light(n_items_);
    for (Index rank = n_items_; rank-- > 0;) {
      const Index item = order_[rank];
      const Index parent = parents_[item];
      std::vector<Step> steps = std::move(heavy[item]);
      const double best = combine(item, steps, std::move(light[item]));
      if (parent < 0) {
        prices.profit += best;
        continue;
      }
      if (steps.size() > heavy[parent].size()) steps.swap(heavy[parent]);
      light[parent].insert(light[parent].end(), steps.begin(), steps.end());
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
    std::vector<Index> children_waiting(n_items_);
    for (const Index parent : parents_) {
      if (parent >= 0) ++children_waiting[parent];
    }
    for (Index item = 0; item < n_items_; ++item) {
      if (!children_waiting[item]) order_.push_back(item);
    }
    sizes_.resize(n_items_);
    for (std::size_t k = 0; k < order_.size(); ++k) {
      const Index item = order_[k];
      const Index parent = parents_[item];
      sizes_[item] += own_breakpoints(item);
      if (parent < 0) continue;
      sizes_[parent] += sizes_[item];
      if (--children_waiting[parent] == 0) order_.push_back(parent);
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

  // Turns the steps of the item's children into its own, which it leaves in `steps`, and returns
  // g(0). `steps` comes sorted by falling value.
  //
  // The scan goes from the highest value down. At each value the score is the children's g, which
  // is the sum of the heights so far, plus the revenue of the bundle that ends at this item. g is
  // the running maximum of the scores, so a value stays a step only if it beats all higher ones.
  double combine(Index item, std::vector<Step>& steps, std::vector<Step> unsorted_steps) {
    const Index bundle = bundle_at_[item];
    const Offset n_own = own_breakpoints(item);
    const Offset first_breakpoint = n_own ? curves_.starts[bundle] : 0;
    for (Offset k = 0; k < n_own; ++k) {
      const Offset slot = first_slots_[item] + k;
      values_[slot] = curves_.values[first_breakpoint + k];
      unsorted_steps.push_back({values_[slot], slot, 0});
    }
    std::sort(unsorted_steps.begin(), unsorted_steps.end(), by_falling_value);
    merged_.resize(steps.size() + unsorted_steps.size());
    std::merge(steps.begin(), steps.end(), unsorted_steps.begin(), unsorted_steps.end(),
               merged_.begin(), by_falling_value);
    spend(length(merged_));

    steps.clear();
    const double offset = n_own ? curves_.offsets[bundle] : 0;
    double children_revenue = 0;
    double demand = 0;
    double best = 0;
    for (std::size_t k = 0; k < merged_.size(); ++k) {
      const auto [value, slot, height] = merged_[k];
      children_revenue += height;
      const bool is_own_breakpoint = slot < first_slots_[item] + n_own;
      if (is_own_breakpoint) demand = curves_.demands[first_breakpoint + slot - first_slots_[item]];
      const double score = children_revenue + demand * (static_cast<double>(value) + offset);
      const bool last_of_value = k + 1 == merged_.size() || merged_[k + 1].value != value;
      if (last_of_value && score > best) {
        steps.push_back({value, slot, score - best});
        best = score;
      } else {
        dropped_by_[slot] = ranks_[item];
      }
    }
    return best;
  }

  // An item's total is its lowest step at or above its parent's total. Ancestors have lower ranks,
  // so a slot is a step of the item exactly if dropped_by_ is below the item's rank. Without such a
  // step the subtree can earn nothing: the item is then free, unless customers may buy at a loss,
  // in which case it prices them all out.
  void backtrack(std::vector<Money>& markups) {
    const bool may_lose = std::ranges::any_of(curves_.offsets, [](double x) { return x < 0; });
    std::vector<Money> totals(n_items_);
    for (const Index item : order_) {
      const Money above = parents_[item] < 0 ? 0 : totals[parents_[item]];
      Money lowest = kMaxValue + 1;
      Money prohibitive = above;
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

  void spend(Offset steps) {
    meter_.charge(kParams.step_work * static_cast<double>(steps) + kParams.item_work);
  }

  const Curves& curves_;
  Meter meter_;
  Index n_items_;
  std::vector<Index> bundle_at_;  // The bundle that ends at each item, or -1.
  std::vector<Index> parents_;
  std::vector<Index> order_;  // The items, parents first.
  std::vector<Index> ranks_;  // The place of each item in `order_`.
  // An item's subtree has a run of slots, in which the item's own breakpoints come first.
  std::vector<Offset> sizes_;
  std::vector<Offset> first_slots_;
  std::vector<Money> values_;      // The value of each slot.
  std::vector<Index> dropped_by_;  // The rank of the item that dropped each slot, or -1.
  std::vector<Step> merged_;
};

}  // namespace

TreePrices price_rooted_forest(const Curves& curves, Control& control) {
  return TreeProgram(curves, control).solve();
}

}  // namespace itempricing
