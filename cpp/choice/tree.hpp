// The basis of a vertex when every option is one item: a tree.
//
// A tight constraint then ties two markups together, or holds one at a value or a limit. So n of
// them span the items and a root, and releasing an item's edge moves its subtree, all at one rate.
// It is `Inverse` for this case, in linear memory. An edge costs its subtree, and a pivot its
// depth.
#pragma once

#include "search/inverse.hpp"

namespace itempricing::choice {

class Tree {
 public:
  explicit Tree(Index n_items) : root_(n_items), nodes_(n_items + 1), marks_(n_items + 1) {
    reset();
  }

  void reset() {
    std::ranges::fill(nodes_, Node{});
    for (Index item = 0; item < root_; ++item) link(item, root_);
  }

  std::span<const Term> edge(Index top) {
    moved_.assign(1, {top, 1.0});
    ++mark_;
    for (std::size_t k = 0; k < moved_.size(); ++k) {
      marks_[moved_[k].first] = mark_;
      for (Index child = nodes_[moved_[k].first].child; child >= 0; child = nodes_[child].next) {
        moved_.emplace_back(child, 1.0);
      }
    }
    return moved_;
  }

  // The subtree is turned to hang by the row's item inside it, from the row's other item.
  void pivot(Index top, std::span<const Term> row) {
    Index inner = top, outer = root_;
    for (const auto& [item, weight] : row) (marks_[item] == mark_ ? inner : outer) = item;
    while (true) {
      const Index parent = nodes_[inner].parent;
      unlink(inner);
      link(inner, outer);
      if (inner == top) return;
      outer = std::exchange(inner, parent);
    }
  }

 private:
  struct Node {
    Index parent = -1, child = -1, next = -1, previous = -1;
  };

  void link(Index item, Index parent) {
    Node& node = nodes_[item];
    node.parent = parent, node.previous = -1;
    node.next = std::exchange(nodes_[parent].child, item);
    if (node.next >= 0) nodes_[node.next].previous = item;
  }

  void unlink(Index item) {
    const Node& node = nodes_[item];
    (node.previous < 0 ? nodes_[node.parent].child : nodes_[node.previous].next) = node.next;
    if (node.next >= 0) nodes_[node.next].previous = node.previous;
  }

  Index root_;
  std::vector<Node> nodes_;
  std::vector<Term> moved_;
  std::vector<std::int64_t> marks_;  // `mark_` for the items of the last edge.
  std::int64_t mark_ = 0;
};

}  // namespace itempricing::choice
