#include "model/grouping.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "model/disjoint_sets.hpp"

namespace itempricing {
namespace {

std::vector<Index> in_order_of_appearance(std::vector<Index> labels, Offset n_labels) {
  std::vector<Index> number(n_labels, -1);
  Index count = 0;
  for (Index& label : labels) {
    if (number[label] < 0) number[label] = count++;
    label = number[label];
  }
  return labels;
}

}  // namespace

std::vector<Index> components(const Bundles& bundles) {
  const Index n = bundles.n_items();
  if (bundles.is_intervals()) {
    std::vector<Index> group(n), reach(n, -1);
    for (Index row = 0; row < bundles.n_rows(); ++row) {
      Index& farthest = reach[bundles.first()[row]];
      farthest = std::max(farthest, bundles.last()[row]);
    }
    for (Index item = 0, covered = -1, count = 0; item < n; ++item) {
      count += item > covered;
      covered = std::max(covered, reach[item]);
      group[item] = count - 1;
    }
    return group;
  }
  DisjointSets groups(n);
  for (Index row = 0; row < bundles.n_rows(); ++row) {
    Index leader = bundles.any_item(row);
    bundles.for_each(row, [&](Index item, Index) { leader = groups.join(item, leader); });
  }
  return groups.numbered();
}

std::vector<Index> twins(const Bundles& bundles) {
  const Index n = bundles.n_items();
  std::vector<Index> group(n + std::size_t{1});
  if (bundles.is_intervals()) {
    for (Index row = 0; row < bundles.n_rows(); ++row) {
      group[bundles.first()[row]] = group[bundles.last()[row] + 1] = 1;
    }
    group[0] = 0;
    group.pop_back();
    std::partial_sum(group.begin(), group.end(), group.begin());
    return group;
  }
  // Partition refinement: each bundle splits every group into its part inside and its part outside.
  struct Group {
    Index size, inside = 0, split_off = -1;
  };
  group.pop_back();
  std::vector<Group> groups{{n}};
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
