// An item nearer the root is in more bundles, so only one forest can fit: build it, then check it.
#include <algorithm>

#include "dp/rooted_tree.hpp"

namespace itempricing {
namespace {

RootedForest from_lists(const Bundles& bundles, const std::vector<Offset>& degrees) {
  RootedForest forest{std::vector<Index>(bundles.n_items(), -1), {}};
  std::vector<bool> placed(bundles.n_items());
  std::vector<Index> path;
  for (Index row = 0; row < bundles.n_rows(); ++row) {
    path.clear();
    bundles.for_each(row, [&](Index item, Index) { path.push_back(item); });
    std::sort(path.begin(), path.end(), [&](Index a, Index b) {
      return degrees[a] != degrees[b] ? degrees[a] > degrees[b] : a < b;
    });
    Index above = -1;
    bool fits = true;
    for (const Index item : path) {
      if (!placed[item]) forest.parents[item] = above;
      placed[item] = true;
      fits = fits && forest.parents[item] == above;
      above = item;
    }
    forest.ends.push_back(fits ? above : -1);
  }
  return forest;
}

// On a highway the tree is a trunk that grows both ways from the root, and then at most two
// branches.
RootedForest from_intervals(const Bundles& bundles, const std::vector<Offset>& degrees) {
  const Index n_items = bundles.n_items();
  const std::vector<Index>&first = bundles.first(), &last = bundles.last();
  std::vector<Index> reach(n_items, -1);  // The last item of any bundle that starts here or before.
  for (Index row = 0; row < bundles.n_rows(); ++row)
    reach[first[row]] = std::max(reach[first[row]], last[row]);
  for (Index item = 1; item < n_items; ++item) reach[item] = std::max(reach[item], reach[item - 1]);

  RootedForest forest{std::vector<Index>(n_items, -1), {}};
  std::vector<std::pair<Index, Index>> paths(n_items);  // The interval from the root to each item.
  const auto hang = [&](Index item, Index parent) {
    forest.parents[item] = parent;
    paths[item] = {std::min(paths[parent].first, item), std::max(paths[parent].second, item)};
    return item;
  };
  for (Index begin = 0, end = 0; begin < n_items; begin = end) {
    for (end = begin + 1; reach[end - 1] >= end;) ++end;
    auto tip = static_cast<Index>(std::max_element(degrees.begin() + begin, degrees.begin() + end) -
                                  degrees.begin());
    paths[tip] = {tip, tip};
    Index left = tip - 1, right = tip + 1;
    while (left >= begin && reach[left] >= right)
      tip = hang(degrees[left] >= degrees[right] ? left-- : right++, tip);
    for (Index above = tip; left >= begin;) above = hang(left--, above);
    for (Index above = tip; right < end;) above = hang(right++, above);
  }
  for (Index row = 0; row < bundles.n_rows(); ++row) {
    const std::pair path{first[row], last[row]};
    forest.ends.push_back(paths[first[row]] == path  ? first[row]
                          : paths[last[row]] == path ? last[row]
                                                     : -1);
  }
  return forest;
}

}  // namespace

RootedForest find_rooted_forest(const Bundles& bundles) {
  const std::vector<Offset> degrees =
      bundles.item_sums<Offset>(std::vector<Offset>(bundles.n_rows(), 1));
  return (bundles.is_intervals() ? from_intervals : from_lists)(bundles, degrees);
}

}  // namespace itempricing
