// A customizable contraction hierarchy, which finds the best route between two nodes of a large
// network without searching the area between them.
//
// The nodes are ranked by nested dissection, and eliminated from the lowest up: the higher
// neighbours of each are joined by arcs. That much does not depend on the tolls. Customization then
// gives each arc the best route between its ends over lower nodes. Any best route is now a climb
// and a descent over arcs, and meets only ancestors of its two ends in the elimination tree.
#pragma once

#include <array>
#include <memory>

#include "network/network.hpp"

namespace itempricing::network {

// The part that depends only on which nodes the links join. Nodes are named by their ranks.
struct Contraction {
  // Returns null if finding these many routes would take more than `max_work`.
  static std::shared_ptr<const Contraction> of(const Graph& graph, Index n_trips, double max_work);

  // The parent in the elimination tree, or the number of nodes for a root.
  Index parent(Index node) const {
    return starts[node] < starts[node + 1] ? heads[starts[node]] : static_cast<Index>(ranks.size());
  }
  // Calls visit(a, b, c) with the arcs from `node` to each two of its higher neighbours, the lower
  // first, and the arc between those.
  template <class Visit>
  void for_each_triangle(Index node, Visit visit) const {
    for (Index a = starts[node]; a < starts[node + 1]; ++a) {
      Index c = starts[heads[a]];
      for (Index b = a + 1; b < starts[node + 1]; ++b) {
        while (heads[c] != heads[b]) ++c;
        visit(a, b, c);
      }
    }
  }

  std::vector<Index> ranks;  // By node of the graph.
  // The higher neighbours of v are heads[starts[v]] ... heads[starts[v + 1] - 1], in rising order.
  std::vector<Index> starts{0};
  std::vector<Index> heads;
};

// A contraction's arcs at given tolls. Each arc has two directions.
class Shortcuts {
 public:
  // The spans are as for `Routes`. It asks `signals` now and then, whose poll may throw.
  Shortcuts(const Contraction& contraction, const Graph& graph,
            std::span<const Money> generalized_costs, std::span<const Money> margins,
            Control& signals);

 private:
  friend class ShortcutSearch;
  enum Direction { kUp, kDown };

  // One direction of an arc is a single link, or a descent over one arc and a climb over another.
  struct Shortcut {
    Label label{kUnreachable, 0};
    Index descent = -1;  // It is -1 for a single link.
    Index climb_or_link = -1;
  };
  // A shortcut that a best route may use.
  struct Step {
    Label label;
    Index head;
    Index arc;
  };
  void customize(Control& signals);
  void keep_useful(Control& signals);

  const Contraction& contraction_;
  // These are by direction. The steps of a node are laid out as its arcs are.
  std::array<std::vector<Shortcut>, 2> shortcuts_;
  std::array<std::vector<Index>, 2> step_starts_;
  std::array<std::vector<Step>, 2> steps_;
};

// Finds one route after another. Each thread needs its own.
class ShortcutSearch {
 public:
  explicit ShortcutSearch(const Shortcuts& shortcuts);

  // Returns the label of the best route between two nodes of the graph, and puts its links into
  // `links`, last first, as places in the graph's order.
  Label find(Index origin, Index destination, std::vector<Index>& links);

 private:
  using Direction = Shortcuts::Direction;

  // The best route so far between a node and one end of the trip, and its step at that node.
  struct Reached {
    Label label{kUnreachable, 0};
    Index lower_node = -1;
    Index arc = -1;
  };
  void scan(Direction direction, Index node, Money max_cost);

  const Shortcuts& shortcuts_;
  std::array<std::vector<Reached>, 2> reached_;      // From the origin, and to the destination.
  std::vector<std::pair<Direction, Index>> packed_;  // The arcs to unpack, in the route's order.
};

}  // namespace itempricing::network
