// Groups that are joined two at a time, for finding connected components. It is union-find with
// path halving, and the lowest member of a group stands for it.
#pragma once

#include <algorithm>
#include <numeric>

#include "runtime/types.hpp"

namespace itempricing {

class DisjointSets {
 public:
  explicit DisjointSets(Index count) : parents_(count) {
    std::iota(parents_.begin(), parents_.end(), 0);
  }

  Index find(Index member) {
    for (; parents_[member] != member; member = parents_[member])
      parents_[member] = parents_[parents_[member]];
    return member;
  }

  // Returns the member that stands for both.
  Index join(Index first, Index second) {
    first = find(first);
    second = find(second);
    if (first != second) parents_[std::max(first, second)] = std::min(first, second);
    return std::min(first, second);
  }

  // For each member, its group's number, in the order of the groups' first members.
  std::vector<Index> numbered() {
    std::vector<Index> numbers(parents_.size());
    Index next = 0;
    for (Index member = 0; member < length(numbers); ++member) {
      numbers[member] = find(member) == member ? next++ : numbers[find(member)];
    }
    return numbers;
  }

 private:
  std::vector<Index> parents_;
};

}  // namespace itempricing
