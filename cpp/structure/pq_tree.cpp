#include "structure/pq_tree.hpp"

#include <limits>
#include <utility>

namespace itempricing {
namespace {

void replace_in(std::array<Index, 2>& pair, Index old, Index replacement) {
  pair[pair[0] == old ? 0 : 1] = replacement;
}

}  // namespace

void PqTree::reset(Index n_items) {
  nodes_.reserve(3 * static_cast<std::size_t>(n_items));
  nodes_.assign(n_items, Node{Kind::leaf});
  top_ = make(Kind::p);
  const Index root = make(Kind::p);
  append(top_, 1, root);
  for (Index item = 0; item < n_items; ++item) append(root, 1, item);
}

bool PqTree::reduce(std::span<const Index> items) {
  if (items.size() < 2) return true;
  bubble_up(items);
  const bool possible = rearrange(static_cast<Index>(items.size()));
  for (const Visit& visit : visits_) nodes_[visit.node].visit = none;
  return possible;
}

std::vector<Index> PqTree::order() const {
  std::vector<Index> items;
  std::vector<Index> stack{top_};
  while (!stack.empty()) {
    const Index node = stack.back();
    stack.pop_back();
    if (node < top_) {
      items.push_back(node);
      continue;
    }
    for (Index child = nodes_[node].ends[1], from = none; child != none;) {
      stack.push_back(child);
      const Index next = beyond(child, from);
      from = child;
      child = next;
    }
  }
  return items;
}

// The first pass of a reduction creates a visit for each node on the paths up from the set's
// leaves, and counts its visited children. The paths advance in turn until one is left, so none
// runs far past the common ancestor. The paths alive are the visits not yet handled, and one more
// if a path has stopped at the top.
void PqTree::bubble_up(std::span<const Index> items) {
  visits_.clear();
  ready_.clear();
  for (Index item : items) {
    nodes_[item].visit = static_cast<Index>(visits_.size());
    ready_.push_back(nodes_[item].visit);
    visits_.push_back({.node = item, .n_leaves = 1});
  }
  for (std::size_t at = 0, at_top = 0; visits_.size() - at + at_top > 1; ++at) {
    if (visits_[at].node == top_) {
      at_top = 1;
      continue;
    }
    const Index parent = parent_of(visits_[at].node);
    Index& parent_visit = nodes_[parent].visit;
    if (parent_visit == none) {
      parent_visit = static_cast<Index>(visits_.size());
      visits_.push_back({.node = parent});
    }
    visits_[at].parent_visit = parent_visit;
    ++visits_[parent_visit].waiting;
  }
}

// The second pass applies Booth and Lueker's templates to children before parents, up to the root
// of the set: the lowest node that holds all of it. Below that root, every node ends up full, or as
// a partial Q-node with its full leaves at ends[1]. Returns false if no template fits.
bool PqTree::rearrange(Index n_leaves) {
  for (std::size_t at = 0;; ++at) {
    Visit& visit = visits_[ready_[at]];
    const bool is_root = visit.n_leaves == n_leaves;
    Index node = visit.node;
    visit.full = visit.n_full == nodes_[node].n_children;
    if (!visit.full) {
      if (!is_root && visit.partial[1] != none) return false;
      if (nodes_[node].kind == Kind::q) {
        if (!align_q(visit, is_root)) return false;
      } else if (is_root) {
        gather_p(visit);
      } else {
        node = split_p(visit);
      }
    }
    if (is_root) return true;
    Visit& parent_visit = visits_[visit.parent_visit];
    parent_visit.n_leaves += visit.n_leaves;
    if (visit.full) {
      visit.next_full = std::exchange(parent_visit.first_full, ready_[at]);
      ++parent_visit.n_full;
    } else {
      if (parent_visit.partial[1] != none) return false;
      replace_in(parent_visit.partial, none, node);
    }
    if (--parent_visit.waiting == 0) ready_.push_back(visit.parent_visit);
  }
}

// Replaces a partial P-node below the root of the set by a Q-node, which it returns. From ends[0]
// to ends[1], that has the empty children as one node, the children of the partial child, and the
// full children as one node.
Index PqTree::split_p(const Visit& visit) {
  Index q_node = visit.partial[0];
  Index empty = visit.node;
  if (q_node == none) {
    q_node = make(Kind::q);
  } else {
    detach(visit.node, q_node);
  }
  if (visit.n_full > 0) append(q_node, 1, take_full(visit));
  replace(visit.node, q_node);
  if (nodes_[empty].n_children <= 1) empty = nodes_[empty].ends[0];
  if (empty != none) append(q_node, 0, empty);
  return q_node;
}

// Handles a P-node at the root of the set. The full children go between the partial ones, whose
// full ends face them, and the empty children stay free to move.
void PqTree::gather_p(const Visit& visit) {
  const auto [q_node, other] = visit.partial;
  if (visit.n_full > 0) append(q_node == none ? visit.node : q_node, 1, take_full(visit));
  if (other != none) {
    const Index full_end = nodes_[q_node].ends[1];
    detach(visit.node, other);
    append(q_node, 1, other);
    dissolve(q_node, other, full_end);
  }
  if (nodes_[visit.node].n_children == 1) replace(visit.node, q_node);
}

// Handles a Q-node, whose children cannot be permuted. The full children must form one run with the
// partial ones beside it, and below the root of the set the run must also reach an end of the node,
// which becomes ends[1]. The partial children are then dissolved with their full ends towards the
// run. Returns false if the children are not in such an order.
bool PqTree::align_q(const Visit& visit, bool is_root) {
  const Index start = visit.n_full > 0 ? visits_[visit.first_full].node : visit.partial[0];
  // The run grows both ways from `start`. On each side, `inside` is its last node and `outside` the
  // one after. Without a full child, a partial one stands in for the run.
  Pair inside{start, start};
  Pair outside = nodes_[start].siblings;
  Index run = visit.n_full > 0;
  for (int side : {0, 1}) {
    for (; is_full(outside[side]); ++run) {
      const Index next = beyond(outside[side], inside[side]);
      inside[side] = outside[side];
      outside[side] = next;
    }
  }
  if (run != visit.n_full) return false;
  if (!is_root) {
    if (outside[0] != none && outside[1] != none) return false;
    Pair& ends = nodes_[visit.node].ends;
    if (ends[1] != inside[outside[0] == none ? 0 : 1]) std::swap(ends[0], ends[1]);
  }
  if (visit.n_full == 0) {
    const Index other = visit.partial[1];  // There is one at the root only.
    if (outside[0] != other && outside[1] != other) return false;
    const Index full_end = nodes_[start].ends[1];
    dissolve(visit.node, start, other);
    if (other != none) dissolve(visit.node, other, full_end);
    return true;
  }
  for (Index partial : visit.partial) {
    if (partial == none) break;
    if (outside[0] != partial && outside[1] != partial) return false;
    dissolve(visit.node, partial, inside[outside[0] == partial ? 0 : 1]);
  }
  return true;
}

// Removes the full children of a P-node and returns them as one node.
Index PqTree::take_full(const Visit& visit) {
  const Index group = visit.n_full == 1 ? visits_[visit.first_full].node : make(Kind::p);
  for (Index at = visit.first_full; at != none; at = visits_[at].next_full) {
    detach(visit.node, visits_[at].node);
    if (visit.n_full > 1) append(group, 1, visits_[at].node);
  }
  return group;
}

Index PqTree::make(Kind kind) {
  require(length(nodes_) < std::numeric_limits<Index>::max(), "too many items to put in order");
  nodes_.push_back({kind});
  return static_cast<Index>(nodes_.size() - 1);
}

// This is the find of union-find: it skips merged nodes, and compresses the path.
Index PqTree::parent_of(Index node) {
  Index found = nodes_[node].parent;
  while (nodes_[found].kind == Kind::merged) found = nodes_[found].parent;
  while (node != found) node = std::exchange(nodes_[node].parent, found);
  return found;
}

bool PqTree::is_full(Index node) const {
  return node != none && nodes_[node].visit != none && visits_[nodes_[node].visit].full;
}

// Returns the sibling on the far side of `node`, seen from its sibling `from`.
Index PqTree::beyond(Index node, Index from) const {
  const Pair& siblings = nodes_[node].siblings;
  return siblings[siblings[0] == from ? 1 : 0];
}

void PqTree::append(Index parent, int side, Index child) {
  const Index last = std::exchange(nodes_[parent].ends[side], child);
  if (last == none) {
    nodes_[parent].ends[1 - side] = child;
  } else {
    replace_in(nodes_[last].siblings, none, child);
  }
  nodes_[child].parent = parent;
  nodes_[child].siblings = {last, none};
  ++nodes_[parent].n_children;
}

void PqTree::detach(Index parent, Index child) {
  const auto [one, other] = nodes_[child].siblings;
  relink(parent, one, child, other);
  relink(parent, other, child, one);
  --nodes_[parent].n_children;
}

void PqTree::replace(Index old, Index replacement) {
  const Index parent = parent_of(old);
  nodes_[replacement].parent = parent;
  nodes_[replacement].siblings = nodes_[old].siblings;
  for (Index neighbour : nodes_[old].siblings) relink(parent, neighbour, old, replacement);
}

// Puts the children of `partial` in its place, with the full ones towards `full_neighbour`.
void PqTree::dissolve(Index parent, Index partial, Index full_neighbour) {
  const Pair neighbours{beyond(partial, full_neighbour), full_neighbour};
  Node& node = nodes_[partial];
  for (int side : {0, 1}) {
    relink(parent, neighbours[side], partial, node.ends[side]);
    replace_in(nodes_[node.ends[side]].siblings, none, neighbours[side]);
  }
  nodes_[parent].n_children += node.n_children - 1;
  node.kind = Kind::merged;
  node.parent = parent;
}

// Redirects the link to `old` from its neighbour, or from the parent where it has none.
void PqTree::relink(Index parent, Index neighbour, Index old, Index replacement) {
  replace_in(neighbour == none ? nodes_[parent].ends : nodes_[neighbour].siblings, old,
             replacement);
}

}  // namespace itempricing
