#include "dp/containment.hpp"

#include <algorithm>
#include <numeric>

namespace itempricing {
namespace {

// Places the bundles from large to small. An item's owner is the smallest bundle so far that holds
// it, so a bundle nests exactly if all its items have the same owner, which is then its parent.
void nest_lists(const Bundles& bundles, Containment& forest) {
  std::stable_sort(forest.order.begin(), forest.order.end(),
                   [&](Index a, Index b) { return bundles.size(a) > bundles.size(b); });
  for (const Index bundle : forest.order) {
    const Index parent = forest.owners[bundles.any_item(bundle)];
    forest.parents[bundle] = parent;
    bool fits = true;
    bundles.for_each(bundle, [&](Index item, Index quantity) {
      fits = fits && quantity == 1 && forest.owners[item] == parent;
      forest.owners[item] = bundle;
    });
    if (!fits) forest.violations.push_back(bundle);
  }
}

// Sweeps along the items with a stack of the intervals that are open, outermost first. An
// interval's parent is the top of the stack when it opens, and it is a violation if it ends after
// that parent.
void nest_intervals(const Bundles& bundles, Containment& forest) {
  const auto& first = bundles.first();
  const auto& last = bundles.last();
  std::sort(forest.order.begin(), forest.order.end(), [&](Index a, Index b) {
    return first[a] != first[b] ? first[a] < first[b] : last[a] > last[b];
  });
  std::vector<Index> open;
  const auto innermost = [&] { return open.empty() ? Index{-1} : open.back(); };
  auto next = forest.order.begin();
  for (Index item = 0; item < bundles.n_items(); ++item) {
    while (!open.empty() && last[open.back()] < item) open.pop_back();
    for (; next != forest.order.end() && first[*next] == item; ++next) {
      const Index parent = innermost();
      forest.parents[*next] = parent;
      if (parent >= 0 && last[parent] < last[*next]) forest.violations.push_back(*next);
      open.push_back(*next);
    }
    forest.owners[item] = innermost();
  }
}

}  // namespace

Containment find_containment(const Bundles& bundles) {
  Containment forest;
  forest.order.resize(bundles.n_rows());
  std::iota(forest.order.begin(), forest.order.end(), 0);
  forest.parents.assign(bundles.n_rows(), -1);
  forest.owners.assign(bundles.n_items(), -1);
  (bundles.is_intervals() ? nest_intervals : nest_lists)(bundles, forest);
  return forest;
}

}  // namespace itempricing
