#include "proof/tree.hpp"

#include <utility>

namespace itempricing {
namespace {

// Rows tried for a branch: more give a smaller tree and dearer nodes.
constexpr int kTrials = 4;
constexpr double kStackBytes = 4e8;  // For each thread. Deeper nodes are left unsettled.
// The weight of the latest trial in a row's gain, and a limit so that no one trial swamps it.
constexpr double kLearningRate = 0.05;
constexpr double kLargestGain = 10;
// A share of the room added to each child's drop, so that a drop of 0 does not hide the other. The
// larger it is, the less that child counts in the choice of a row.
constexpr double kBuyingFloor = 0.01;
constexpr double kLeavingFloor = 0.1;
// Of the mean value. It is added to a value that divides, so that one near 0 does not swamp all.
constexpr double kValueFloor = 0.01;
constexpr double kNegligibleShare = 0.1;  // Of the proof's gap: overcounts that are let be.
// A markup this near a whole number is whole: in the node's tolerances, and at least.
constexpr double kWholeTolerances = 100, kLeastFraction = 1e-6;
constexpr double kRankWorkPerRow = 20, kCopyWorkPerByte = 0.03;

}  // namespace

Tree::Tree(const Landscape& landscape, std::vector<double> markups, double gap, Meter start)
    : best(std::move(markups)),
      profit(landscape.profit(landscape.totals(best), 0)),
      meter(start),
      landscape_(&landscape),
      gap_(std::max(gap, kProofGap)) {
  for (auto& gains : gains_) gains.assign(landscape.n_rows(), 1);
}

bool Tree::settles(Node& node) {
  if (node.bound() > cutoff()) return false;
  node.certify(meter.work);
  return node.bound() <= cutoff();
}

bool Tree::expand(Node& node, Node (&children)[2], int depth) {
  node.solve(cutoff(), meter);
  node.certify(meter.work);
  if (node.bound() <= cutoff()) return false;
  const bool narrowed = node.narrow(cutoff(), meter.work);
  if (node.lower_tops(meter) || narrowed) node.solve(cutoff(), meter);
  if (settles(node)) return false;
  const bool may_branch = depth < kStackBytes / node.bytes();
  if (may_branch && branch_on_purchase(node, children)) return true;

  std::vector<double> whole =
      landscape_->round(node.markups(), kWholeTolerances * node.tolerance());
  const double earned = landscape_->profit(landscape_->totals(whole), 0);
  if (earned > profit) profit = earned, best = std::move(whole);
  node.certify(meter.work);
  if (node.bound() <= cutoff()) return false;
  if (may_branch && branch_on_fraction(node, children)) return true;
  unsettled = std::max(unsettled, node.bound());
  return false;
}

// How much a purchase promises to lower the tops of other rows, which its trial is too short to
// show. That is more, the further the row's own top falls and the more items share in the fall.
// The powers were fitted to random markets.
double Tree::leverage(const Node& node, Index row) const {
  const double value = landscape_->breakpoints[node.split_breakpoint(row)].value;
  const double fall = node.top(row) - value;
  const double buyers = node.overcount(row) / (value + kValueFloor * (landscape_->mean_value + 1));
  return static_cast<double>(landscape_->rows.size(row)) * fall * fall * std::sqrt(fall * buyers);
}

// Tries the most promising rows, and keeps the one whose two children fall furthest.
bool Tree::branch_on_purchase(Node& node, Node (&children)[2]) {
  const double room = node.bound() - cutoff();
  const double negligible =
      kNegligibleShare * kProofGap * std::abs(node.bound()) / landscape_->n_rows();
  const auto score = [&](double buys, double leaves) {
    return (std::min(buys, room) + kBuyingFloor * room) *
           (std::min(leaves, room) + kLeavingFloor * room);
  };
  candidates_.clear();
  for (Index row = landscape_->n_items(); row < landscape_->n_rows(); ++row) {
    const double excess = node.overcount(row);
    if (excess <= negligible || node.split_breakpoint(row) < 0) continue;
    const double expected = score(gains_[0][row] * excess, gains_[1][row] * excess);
    candidates_.emplace_back(-expected * leverage(node, row), row);
  }
  meter.work += kRankWorkPerRow * landscape_->n_rows();
  const auto tried = std::min<Offset>(length(candidates_), kTrials);
  std::partial_sort(candidates_.begin(), candidates_.begin() + tried, candidates_.end());
  if (trials_.empty()) trials_.assign(2, node);

  double best_score = -1;
  for (const auto& [estimate, row] : std::span(candidates_).first(tried)) {
    const Index breakpoint = node.split_breakpoint(row);
    double drops[2];
    for (int side = 0; side < 2; ++side) {
      Node& trial = trials_[side] = node;
      side == 0 ? trial.require_purchase(row, breakpoint) : trial.forbid_purchase(row, breakpoint);
      trial.solve(cutoff(), meter);
      drops[side] = std::clamp(node.bound() - trial.bound(), 0.0, room);
      const double gain = drops[side] / node.overcount(row);
      if (drops[side] < room || gain > gains_[side][row])
        gains_[side][row] += kLearningRate * (std::min(gain, kLargestGain) - gains_[side][row]);
      meter.work += kCopyWorkPerByte * node.bytes();
    }
    const bool decided = std::max(drops[0], drops[1]) >= room;
    const double merit = score(drops[0], drops[1]) * std::sqrt(leverage(node, row));
    if (!decided && merit <= best_score) continue;
    best_score = merit;
    const int higher = drops[1] < drops[0];
    std::swap(children[0], trials_[higher]);
    std::swap(children[1], trials_[1 - higher]);
    if (decided || meter.is_spent()) break;
  }
  return tried > 0;
}

// Matters under a coarse tick, where rounding the relaxation's prices loses profit.
bool Tree::branch_on_fraction(Node& node, Node (&children)[2]) {
  const auto markups = node.markups();
  const auto fraction = [](double x) { return std::abs(x - std::round(x)); };
  const auto item =
      static_cast<Index>(std::ranges::max_element(markups, {}, fraction) - markups.begin());
  if (fraction(markups[item]) < std::max(kLeastFraction, kWholeTolerances * node.tolerance()))
    return false;
  (children[0] = node).confine(item, 0, std::floor(markups[item]));
  (children[1] = node).confine(item, std::ceil(markups[item]), HUGE_VAL);
  return true;
}

void Tree::explore(const Node& root, int depth, Meter& shared) {
  // Entries above `size` keep their memory for the next nodes that are pushed.
  std::vector<std::pair<Node, int>> stack{{root, depth}};
  Node children[2] = {root, root};
  double booked = meter.work;
  for (std::size_t size = 1; size > 0 && !shared.is_spent();) {
    --size;
    const int below = stack[size].second + 1;
    if (expand(stack[size].first, children, below - 1)) {
      if (stack.size() < size + 2) stack.emplace_back(root, 0);
      for (int side : {1, 0}) {
        std::swap(stack[size].first, children[side]);
        stack[size++].second = below;
      }
    }
    if (meter.is_spent()) shared.mark_spent();
    if (size > 0 && meter.work - booked < Meter::kWorkBetweenClockReads) continue;
    shared.add_shared(static_cast<std::int64_t>(meter.work - std::exchange(booked, meter.work)));
    if (shared.used() >= 1) shared.mark_spent();
  }
  release_memory();
}

void Tree::absorb(std::span<const Tree> copies) {
  const double before = meter.work;
  for (const Tree& copy : copies) {
    if (copy.profit > profit) profit = copy.profit, best = copy.best;
    unsettled = std::max(unsettled, copy.unsettled);
    meter.work += copy.meter.work - before;
  }
  for (int side = 0; side < 2 && !copies.empty(); ++side) {
    for (std::size_t row = 0; row < gains_[side].size(); ++row) {
      double sum = 0;
      for (const Tree& copy : copies) sum += copy.gains_[side][row];
      gains_[side][row] = sum / static_cast<double>(copies.size());
    }
  }
}

}  // namespace itempricing
