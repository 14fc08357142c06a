// A node of branch and bound for customers with a choice: a box of markups, and the options that
// each set may still take.
//
// A set with one option left is decided, and gives linear rows, its envy-free constraints: no other
// option may leave more surplus. The rows shrink the box, and the box rules out options, in turn.
// The bound is a linear program for the decided sets, plus the most that each other set could bring
// in the box. With unit demand the rows are difference constraints, so the top corner of the shrunk
// box solves that program.
#pragma once

#include "choice/landscape.hpp"
#include "choice/simplex.hpp"

namespace itempricing::choice {

struct Node {
  // Each item's markup lies from `low` to `high`.
  std::vector<double> low;
  std::vector<double> high;
  std::vector<char> allowed;  // Whether each option may still be taken.
  double bound;
};

class NodeSolver {
 public:
  // With `is_whole`, bounds need hold only for whole markups.
  NodeSolver(const Landscape& landscape, bool is_whole);

  Node root() const;
  // Tightens the node and its bound, which is -infinity if the node is infeasible.
  void solve(Node& node, double& work);

  // The next two use what `solve` found, so they must follow it on the same node.

  // Whole markups near the relaxation's solution, as a candidate for the incumbent.
  std::vector<double> candidate(const Node& node, double& work) const;
  // Two nodes that cover this one, or none if it cannot be split.
  std::vector<Node> children(const Node& node) const;

 private:
  bool rule_out_options(Node& node, bool& has_new_decision);
  void add_envy_free_rows(Index set, Index taken, const Node& node);
  bool shrink_box(Node& node, double& work) const;
  double solve_relaxation(const Node& node, double& work);
  Index most_overestimated_set() const;
  Index branching_item(const Node& node, bool are_all_decided) const;
  std::vector<Node> split_box(const Node& node, Index item, double at) const;
  bool can_resolve_increments() const;

  const Landscape& landscape_;
  bool is_whole_;
  Rows rows_;
  // The range of each bundle's total in the box.
  std::vector<double> min_totals_;
  std::vector<double> max_totals_;
  // For each set, an upper bound on what one of its customers brings in the box, and the option
  // that attains it.
  std::vector<double> revenue_bounds_;
  std::vector<Index> best_options_;
  std::vector<char> is_decided_;
  std::vector<double> objective_;    // The units of each item that the decided sets buy.
  std::vector<double> solution_;     // The markups that solve the relaxation.
  std::vector<double> row_weights_;  // The row being built, by item. It is all 0 between rows.
};

}  // namespace itempricing::choice
