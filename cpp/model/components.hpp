// The connected components of a problem, in which two items are linked if a bundle has both.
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

  // These copy one component's markups out of those of the whole problem, cut at their caps, and
  // back into them.
  std::vector<double> extract(Index component, std::span<const Money> all) const;
  void insert(Index component, std::span<const double> local, std::span<Money> all) const;

 private:
  static std::span<const Index> members(const Sparse& groups, Index group) {
    return std::span(groups.columns).subspan(groups.starts[group], groups.size(group));
  }

  const Curves& curves_;
  // Row c of each lists the members of component c.
  Sparse items_;
  Sparse bundles_;
  std::vector<Index> position_;  // Each item's place within its component.
};

}  // namespace itempricing
