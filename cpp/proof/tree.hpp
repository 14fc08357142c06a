// Depth-first branch and bound on "buys" and "does not buy".
//
// A node is closed only by a certified bound at or under the cutoff; one that can be neither closed
// nor split is recorded in `unsettled`. Rows to branch on are ranked by what branching on them
// gained before (pseudocosts) and by their leverage on other rows, and the best few are tried
// (strong branching). Time is exponential at worst; memory is one node for each level.
#pragma once

#include <cmath>

#include "proof/node.hpp"
#include "runtime/control.hpp"

namespace itempricing {

// A bound this close above the best profit, relatively, is a proof.
constexpr double kProofGap = 2e-7;

// Shows that nothing below some nodes earns more than a cutoff, or finds what does.
class Tree {
 public:
  Tree(const Landscape& landscape, std::vector<double> markups, double gap, Meter start);

  // The profit that no solution is shown to pass. It rises when better markups turn up.
  double cutoff() const { return std::max(target, profit + gap_ * std::abs(profit)); }

  // Solves a node. Unless that settles it, puts its two children into `children` and returns true.
  bool expand(Node& node, Node (&children)[2], int depth);
  // Settles all below `root`, unless `shared`, the meter of all the trees of a pass, is spent
  // first.
  void explore(const Node& root, int depth, Meter& shared);
  void release_memory() { trials_ = std::vector<Node>(); }
  // Takes over what copies of this tree have found and learnt.
  void absorb(std::span<const Tree> copies);

  std::vector<double> best;
  double profit;
  double target = -HUGE_VAL;
  double unsettled = -HUGE_VAL;  // The highest bound of a node that could not be split.
  Meter meter;

 private:
  bool settles(Node& node);
  double leverage(const Node& node, Index row) const;
  bool branch_on_purchase(Node& node, Node (&children)[2]);
  bool branch_on_fraction(Node& node, Node (&children)[2]);

  const Landscape* landscape_;
  double gap_;
  // By row: how far each of the two branches has lowered the bound, for a unit of overcount.
  std::vector<double> gains_[2];
  std::vector<std::pair<double, Index>> candidates_;
  std::vector<Node> trials_;
};

}  // namespace itempricing
