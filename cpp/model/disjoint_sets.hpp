// Union-find with path halving. The lowest member of a group stands for it.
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
  Index join(Index one, Index other) {
    one = find(one), other = find(other);
    if (one != other) parents_[std::max(one, other)] = std::min(one, other);
    return std::min(one, other);
  }

  // For each member, its group's number, in the order of the groups' first members.
  std::vector<Index> numbered() {
    std::vector<Index> numbers(parents_.size());
    for (Index member = 0, next = 0; member < length(numbers); ++member) {
      numbers[member] = find(member) == member ? next++ : numbers[find(member)];
    }
    return numbers;
  }

 private:
  std::vector<Index> parents_;
};

}  // namespace itempricing
