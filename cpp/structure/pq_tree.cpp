#include "structure/pq_tree.hpp"

#include <limits>
#include <utility>

namespace itempricing {
namespace {

void swap_in(std::array<Index, 2>& pair, Index old, Index fresh) {
  pair[pair[0] == old ? 0 : 1] = fresh;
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
  climb(items);
  const bool possible = rearrange(static_cast<Index>(items.size()));
  for (const Visit& visit : visits_) nodes_[visit.node].visit = none;
  return possible;
}

std::vector<Index> PqTree::order() const {
  std::vector<Index> items, stack{top_};
  while (!stack.empty()) {
    const Index node = stack.back();
    stack.pop_back();
    if (node < top_) {
      items.push_back(node);
      continue;
    }
    for (Index child = nodes_[node].ends[1], from = none; child != none;) {
      stack.push_back(child);
      child = beyond(child, std::exchange(from, child));
    }
  }
  return items;
}

// The paths up from the leaves advance in turn until they have met, so none runs far past the
// common ancestor, however deep that lies.
void PqTree::climb(std::span<const Index> items) {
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
    Index& above = nodes_[parent].visit;
    if (above == none) {
      above = static_cast<Index>(visits_.size());
      visits_.push_back({.node = parent});
    }
    visits_[at].above = above;
    ++visits_[above].waiting;
  }
}

// Children before parents, up to the root of the set: the lowest node that holds all of it.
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
    Visit& above = visits_[visit.above];
    above.n_leaves += visit.n_leaves;
    if (visit.full) {
      visit.next_full = std::exchange(above.first_full, ready_[at]);
      ++above.n_full;
    } else {
      if (above.partial[1] != none) return false;
      swap_in(above.partial, none, node);
    }
    if (--above.waiting == 0) ready_.push_back(visit.above);
  }
}

// Below the root, a P-node gives way to a Q-node: its empty children, its partial one, the full.
Index PqTree::split_p(const Visit& visit) {
  Index q_node = visit.partial[0], empty = visit.node;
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

// At the root, the full children go between the partial ones, and the empty ones stay free.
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

// The full children must form one run with the partial ones beside it. Below the root, the run
// must also reach an end of the node.
bool PqTree::align_q(const Visit& visit, bool is_root) {
  const Index start = visit.n_full > 0 ? visits_[visit.first_full].node : visit.partial[0];
  Pair inside{start, start}, outside = nodes_[start].siblings;
  Index run = visit.n_full > 0;
  for (int side : {0, 1}) {
    for (; is_full(outside[side]); ++run) {
      outside[side] = beyond(outside[side], std::exchange(inside[side], outside[side]));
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

Index PqTree::parent_of(Index node) {
  Index found = nodes_[node].parent;
  while (nodes_[found].kind == Kind::merged) found = nodes_[found].parent;
  while (node != found) node = std::exchange(nodes_[node].parent, found);
  return found;
}

bool PqTree::is_full(Index node) const {
  return node != none && nodes_[node].visit != none && visits_[nodes_[node].visit].full;
}

// The sibling on the far side of `node`, seen from `from`.
Index PqTree::beyond(Index node, Index from) const {
  const Pair& siblings = nodes_[node].siblings;
  return siblings[siblings[0] == from ? 1 : 0];
}

void PqTree::append(Index parent, int side, Index child) {
  const Index last = std::exchange(nodes_[parent].ends[side], child);
  if (last == none) {
    nodes_[parent].ends[1 - side] = child;
  } else {
    swap_in(nodes_[last].siblings, none, child);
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

void PqTree::replace(Index old, Index fresh) {
  const Index parent = parent_of(old);
  nodes_[fresh].parent = parent;
  nodes_[fresh].siblings = nodes_[old].siblings;
  for (Index neighbour : nodes_[old].siblings) relink(parent, neighbour, old, fresh);
}

// Puts the children of `partial` in its place, with the full ones towards `full_neighbour`.
void PqTree::dissolve(Index parent, Index partial, Index full_neighbour) {
  const Pair neighbours{beyond(partial, full_neighbour), full_neighbour};
  Node& node = nodes_[partial];
  for (int side : {0, 1}) {
    relink(parent, neighbours[side], partial, node.ends[side]);
    swap_in(nodes_[node.ends[side]].siblings, none, neighbours[side]);
  }
  nodes_[parent].n_children += node.n_children - 1;
  node.kind = Kind::merged;
  node.parent = parent;
}

// Redirects the link to `old` from its neighbour, or from the parent where it has none.
void PqTree::relink(Index parent, Index neighbour, Index old, Index fresh) {
  swap_in(neighbour == none ? nodes_[parent].ends : nodes_[neighbour].siblings, old, fresh);
}

}  // namespace itempricing
