// A node of branch and bound: a box of markups, and the options that each set may still take.
//
// A set with one option left is decided, and then gives linear rows: no other option may have more
// surplus. The rows shrink the box, and the box rules out options, in turn. The bound is a linear
// program for the decided sets, plus the most that each other set could bring in the box. With unit
// demand the rows are difference constraints, so the top corner of the box solves that program.
#pragma once

#include "choice/landscape.hpp"
#include "choice/simplex.hpp"

namespace itempricing::choice {

struct Node {
  std::vector<double> low, high;
  std::vector<char> allowed;  // By option.
  double bound;
};

class NodeSolver {
 public:
  // With `is_whole`, only whole markups count.
  NodeSolver(const Landscape& landscape, bool is_whole);

  Node root() const;
  // Tightens the node and its bound, which is -infinity if it is empty.
  void solve(Node& node, double& work);
  // These two follow `solve`. The first gives whole markups that may earn about the bound.
  std::vector<double> candidate(const Node& node, double& work) const;
  // Two nodes that cover it; none if it cannot be split.
  std::vector<Node> children(const Node& node) const;

 private:
  bool rule_out_options(Node& node, bool& changed);
  void add_rows(Index set, Index taken, const Node& node);
  bool shrink_box(Node& node, double& work) const;
  std::vector<Node> split_box(const Node& node, Index item, double at) const;

  const Landscape& landscape_;
  bool is_whole_;
  Rows rows_;
  std::vector<double> least_, most_;  // Each bundle's total in the box.
  std::vector<double> hopes_;         // By set: the most that it could bring.
  std::vector<Index> favourites_;     // By set: the option that would bring it.
  std::vector<char> is_decided_;
  std::vector<double> gains_, point_, weights_;
};

}  // namespace itempricing::choice
