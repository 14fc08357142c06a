// All orders of some items in which given sets are consecutive: Booth and Lueker's PQ-tree.
//
// The leaves are the items, and the orders in which they can be read are exactly those that fit
// every set so far. A new set rearranges only the nodes between its leaves and their lowest common
// ancestor, so all sets together take time near linear in their sizes.
#pragma once

#include <array>

#include "runtime/types.hpp"

namespace itempricing {

// The children of a P-node may be put in any order; those of a Q-node may only be reversed.
// Every child knows its parent through union-find, which costs a logarithm at worst.
class PqTree {
 public:
  void reset(Index n_items);  // Allows every order of the items from 0 up.

  // Keeps the orders in which these distinct items are consecutive. If there is none, returns
  // false, and the tree is of no use until it is reset.
  bool reduce(std::span<const Index> items);

  std::vector<Index> order() const;  // Returns one of the orders that remain.

 private:
  static constexpr Index none = -1;
  using Pair = std::array<Index, 2>;
  enum class Kind { leaf, p, q, merged };

  struct Node {
    Kind kind;
    Index parent = none;        // For a merged node, this is the node that took its children.
    Pair siblings{none, none};  // In no particular direction, so that reversing is free.
    Pair ends{none, none};      // The outermost children. A partial node is full at ends[1].
    Index n_children = 0;
    Index visit = none;  // Its place in `visits_` during a reduction.
  };

  // What one reduction knows of a node. A node is full if all its leaves are in the set, partial if
  // some are, and empty if none is.
  struct Visit {
    Index node;
    Index parent_visit = none;
    Index waiting = 0;         // The visited children that are not yet rearranged.
    Index n_leaves = 0;        // The leaves of the set below the node.
    Index n_full = 0;          // Its full children.
    Index first_full = none;   // The head of a linked list of the visits of its full children.
    Index next_full = none;    // The next visit in the parent's list.
    Pair partial{none, none};  // Its partial children. A third would make the set impossible.
    bool full = false;
  };

  void bubble_up(std::span<const Index> items);
  bool rearrange(Index n_leaves);
  Index split_p(const Visit& visit);
  void gather_p(const Visit& visit);
  bool align_q(const Visit& visit, bool is_root);
  Index take_full(const Visit& visit);

  Index make(Kind kind);
  Index parent_of(Index node);
  bool is_full(Index node) const;
  Index beyond(Index node, Index from) const;
  void append(Index parent, int side, Index child);
  void detach(Index parent, Index child);
  void replace(Index old, Index fresh);
  void dissolve(Index parent, Index partial, Index full_neighbour);
  void relink(Index parent, Index neighbour, Index old, Index fresh);

  std::vector<Node> nodes_;  // The leaves come first.
  Index top_ = none;         // A parent for the root, so that the root is no special case.
  std::vector<Visit> visits_;
  std::vector<Index> ready_;  // A queue of the visits whose children are all rearranged.
};

}  // namespace itempricing
