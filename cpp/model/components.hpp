// The items and bundles of each component, and its landscape.
//
// No bundle spans two components, so each is priced on its own and their profits add up. Only the
// lists of members are kept; a landscape is built when asked for, in time linear in its size.
#pragma once

#include "model/landscape.hpp"

namespace itempricing {

class Components {
 public:
  explicit Components(const Curves& curves);

  Index count() const { return items_.n_rows(); }
  Offset n_bundles(Index component) const { return bundles_.size(component); }
  std::span<const Index> items(Index component) const { return members(items_, component); }

  Landscape landscape(Index component) const {
    return {curves_, items(component), members(bundles_, component), position_};
  }

  // Between all markups and those of one component. Markups are cut at their caps.
  std::vector<double> extract(Index component, std::span<const Money> all) const;
  void insert(Index component, std::span<const double> own, std::span<Money> all) const;

 private:
  static std::span<const Index> members(const Sparse& groups, Index group) {
    return std::span(groups.columns).subspan(groups.starts[group], groups.size(group));
  }

  const Curves& curves_;
  Sparse items_, bundles_;
  std::vector<Index> position_;
};

}  // namespace itempricing
