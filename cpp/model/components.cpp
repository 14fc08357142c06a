#include "model/components.hpp"

#include <numeric>

#include "model/grouping.hpp"

namespace itempricing {
namespace {

// Row g lists the members of group g.
Sparse group_members(std::vector<Index> group_of, Index n_groups) {
  Sparse membership{n_groups, std::vector<Offset>(group_of.size() + 1), std::move(group_of), {}};
  std::iota(membership.starts.begin(), membership.starts.end(), 0);
  return membership.transposed();
}

}  // namespace

Components::Components(const Curves& curves) : curves_(curves), position_(curves.n_items()) {
  const std::vector<Index> of_item = components(*curves.bundles);
  std::vector<Index> of_bundle(curves.n_bundles());
  for (Index b = 0; b < curves.n_bundles(); ++b)
    of_bundle[b] = of_item[curves.bundles->any_item(b)];
  const Index groups = of_item.empty() ? 0 : *std::ranges::max_element(of_item) + 1;
  items_ = group_members(of_item, groups);
  bundles_ = group_members(std::move(of_bundle), groups);
  for (Offset at = 0; at < length(position_); ++at) {
    const Index item = items_.columns[at];
    position_[item] = static_cast<Index>(at - items_.starts[of_item[item]]);
  }
}

std::vector<double> Components::extract(Index component, std::span<const Money> all) const {
  std::vector<double> local;
  for (Index item : items(component)) {
    local.push_back(static_cast<double>(std::clamp<Money>(all[item], 0, curves_.caps[item])));
  }
  return local;
}

void Components::insert(Index component, std::span<const double> local,
                        std::span<Money> all) const {
  for (Offset at = 0; at < length(local); ++at)
    all[items(component)[at]] = static_cast<Money>(local[at]);
}

}  // namespace itempricing
