// The basis of a vertex under unit demand, which is a spanning tree, as in the network simplex
// method.
//
// When every option is one item, a tight constraint fixes either the difference of two markups or
// a single markup. The first kind links two items, and the second links an item to a root, so n
// independent ones form a tree. Releasing the link above an item lets its subtree move, all at one
// rate. This does the job of `Inverse` (search/inverse.hpp) in linear memory. Finding an edge costs
// the size of the subtree, and a pivot its depth.
#pragma once

#include "search/inverse.hpp"

namespace itempricing::choice {

class TreeBasis {
 public:
  // At first every item hangs from the root, which merely holds its markup where it is.
  explicit TreeBasis(Index n_items) : root_(n_items), nodes_(n_items + 1), marks_(n_items + 1) {
    for (Index item = 0; item < root_; ++item) link(item, root_);
  }

  // The direction that opens when the link above `top` is released: its subtree, at rate 1.
  std::span<const Term> edge(Index top) {
    subtree_.assign(1, {top, 1.0});
    ++mark_;
    for (std::size_t k = 0; k < subtree_.size(); ++k) {
      const Index item = subtree_[k].first;
      marks_[item] = mark_;
      for (Index child = nodes_[item].first_child; child >= 0; child = nodes_[child].next) {
        subtree_.emplace_back(child, 1.0);
      }
    }
    return subtree_;
  }

  // Follows `edge(top)`, and replaces the released link by the newly tight `row`. That row joins an
  // item inside the subtree to one outside it, or to the root. The subtree now hangs by that inner
  // item, so the links on the path from there up to `top` are reversed.
  void pivot(Index top, std::span<const Term> row) {
    Index child = top;
    Index new_parent = root_;
    for (const auto& [item, weight] : row) {
      if (marks_[item] == mark_) {
        child = item;
      } else {
        new_parent = item;
      }
    }
    while (true) {
      const Index old_parent = nodes_[child].parent;
      unlink(child);
      link(child, new_parent);
      if (child == top) return;
      new_parent = child;
      child = old_parent;
    }
  }

 private:
  // The children of a node form a doubly linked list. -1 stands for none.
  struct Node {
    Index parent = -1;
    Index first_child = -1;
    Index next = -1;
    Index previous = -1;
  };

  void link(Index item, Index parent) {
    Node& node = nodes_[item];
    node.parent = parent;
    node.previous = -1;
    node.next = std::exchange(nodes_[parent].first_child, item);
    if (node.next >= 0) nodes_[node.next].previous = item;
  }

  void unlink(Index item) {
    const Node& node = nodes_[item];
    if (node.previous < 0) {
      nodes_[node.parent].first_child = node.next;
    } else {
      nodes_[node.previous].next = node.next;
    }
    if (node.next >= 0) nodes_[node.next].previous = node.previous;
  }

  Index root_;
  std::vector<Node> nodes_;
  std::vector<Term> subtree_;
  std::vector<std::int64_t> marks_;  // An item of the latest subtree has `mark_` here.
  std::int64_t mark_ = 0;
};

}  // namespace itempricing::choice
