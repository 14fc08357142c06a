#include "model/grouping.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "model/disjoint_sets.hpp"

namespace itempricing {
namespace {

// Renumbers the labels from 0, in the order in which they first appear.
std::vector<Index> in_order_of_appearance(std::vector<Index> labels, Offset n_labels) {
  std::vector<Index> number(n_labels, -1);
  Index count = 0;
  for (Index& label : labels) {
    if (number[label] < 0) number[label] = count++;
    label = number[label];
  }
  return labels;
}

// A new component begins at each item that no interval from an earlier item reaches.
std::vector<Index> interval_components(const Bundles& bundles) {
  const Index n = bundles.n_items();
  std::vector<Index> reach(n,
                           -1);  // The last item of the longest interval that begins at each item.
  for (Index row = 0; row < bundles.n_rows(); ++row) {
    Index& farthest = reach[bundles.first()[row]];
    farthest = std::max(farthest, bundles.last()[row]);
  }
  std::vector<Index> group(n);
  Index covered = -1;
  Index count = 0;
  for (Index item = 0; item < n; ++item) {
    count += item > covered;
    covered = std::max(covered, reach[item]);
    group[item] = count - 1;
  }
  return group;
}

// Two neighbours have identical columns unless an interval begins or ends between them.
std::vector<Index> identical_neighbours(const Bundles& bundles) {
  std::vector<Index> group(bundles.n_items() + std::size_t{1});
  for (Index row = 0; row < bundles.n_rows(); ++row) {
    group[bundles.first()[row]] = 1;
    group[bundles.last()[row] + 1] = 1;
  }
  group[0] = 0;
  group.pop_back();
  std::partial_sum(group.begin(), group.end(), group.begin());
  return group;
}

}  // namespace

std::vector<Index> components(const Bundles& bundles) {
  if (bundles.is_intervals()) return interval_components(bundles);
  DisjointSets groups(bundles.n_items());
  for (Index row = 0; row < bundles.n_rows(); ++row) {
    Index leader = bundles.any_item(row);
    bundles.for_each(row, [&](Index item, Index) { leader = groups.join(item, leader); });
  }
  return groups.numbered();
}

// Partition refinement: all items start in one group, and each bundle splits every group into its
// part inside the bundle and its part outside. An item with a quantity other than 1 goes alone.
std::vector<Index> identical_columns(const Bundles& bundles) {
  if (bundles.is_intervals()) return identical_neighbours(bundles);
  struct Group {
    Index size;
    Index inside = 0;      // How many of its items the current bundle has.
    Index split_off = -1;  // The new group that those items move to, if they do.
  };
  std::vector<Index> group(bundles.n_items());
  std::vector<Group> groups{{bundles.n_items()}};
  std::vector<Index> touched;
  for (Index row = 0; row < bundles.n_rows(); ++row) {
    bundles.for_each(row, [&](Index item, Index quantity) {
      if (groups[group[item]].size == 1) return;
      if (quantity != 1) {
        --groups[group[item]].size;
        group[item] = static_cast<Index>(groups.size());
        groups.push_back({1});
      } else if (groups[group[item]].inside++ == 0) {
        touched.push_back(group[item]);
      }
    });
    if (touched.empty()) continue;
    for (Index old : touched) {
      const Index inside = std::exchange(groups[old].inside, 0);
      if (inside == groups[old].size) continue;
      groups[old].size -= inside;
      groups[old].split_off = static_cast<Index>(groups.size());
      groups.push_back({inside});
    }
    bundles.for_each(row, [&](Index item, Index) {
      if (groups[group[item]].split_off >= 0) group[item] = groups[group[item]].split_off;
    });
    for (Index old : touched) groups[old].split_off = -1;
    touched.clear();
  }
  return in_order_of_appearance(std::move(group), length(groups));
}

}  // namespace itempricing
