// Recognizes markets whose bundles are paths from the roots of a forest.
//
// An item's degree is the number of bundles that hold it. An item nearer the root has at least the
// degree of those below it, so the degrees leave one forest to try. It is built, and then every
// bundle is checked against it.
#include <algorithm>

#include "dp/rooted_tree.hpp"

namespace itempricing {
namespace {

// Reads each bundle in order of falling degree as a path from a root. The first path through an
// item fixes its parent, and a later path that disagrees gets no end.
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

// On a highway, the root of a component is an item of highest degree. While some bundle extends
// past both ends of the trunk, the trunk grows by the neighbour of higher degree. The items that
// remain on the left and on the right form two branches. A bundle is a path from the root if it is
// the interval of one of its two end items.
RootedForest from_intervals(const Bundles& bundles, const std::vector<Offset>& degrees) {
  const Index n_items = bundles.n_items();
  const std::vector<Index>& first = bundles.first();
  const std::vector<Index>& last = bundles.last();
  std::vector<Index> reach(n_items, -1);  // The last item of any bundle that starts here or before.
  for (Index row = 0; row < bundles.n_rows(); ++row)
    reach[first[row]] = std::max(reach[first[row]], last[row]);
  for (Index item = 1; item < n_items; ++item) reach[item] = std::max(reach[item], reach[item - 1]);

  RootedForest forest{std::vector<Index>(n_items, -1), {}};
  std::vector<std::pair<Index, Index>> paths(n_items);  // The interval from the root to each item.
  const auto attach = [&](Index item, Index parent) {
    forest.parents[item] = parent;
    paths[item] = {std::min(paths[parent].first, item), std::max(paths[parent].second, item)};
    return item;
  };
  for (Index begin = 0, end = 0; begin < n_items; begin = end) {
    // The component runs from `begin` to the first gap that no bundle spans.
    for (end = begin + 1; reach[end - 1] >= end;) ++end;
    auto tip = static_cast<Index>(std::max_element(degrees.begin() + begin, degrees.begin() + end) -
                                  degrees.begin());
    paths[tip] = {tip, tip};
    Index left = tip - 1;
    Index right = tip + 1;
    while (left >= begin && reach[left] >= right)
      tip = attach(degrees[left] >= degrees[right] ? left-- : right++, tip);
    for (Index above = tip; left >= begin;) above = attach(left--, above);
    for (Index above = tip; right < end;) above = attach(right++, above);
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
