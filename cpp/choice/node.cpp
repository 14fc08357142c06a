#include "choice/node.hpp"

#include <algorithm>
#include <cmath>

namespace itempricing::choice {
namespace {

struct NodeParams {
  // With more undecided sets than this for each item, a node branches by halving a markup's range,
  // which then decides more sets than a branch on one set would.
  Offset max_sets_per_item = 3;
  // A range is not halved below this fraction of the cap, since ties can keep sets undecided
  // however narrow it is.
  double min_relative_range = 1e-3;
  // The passes over the rows that shrink the box, unless demand is unit. More rule out more
  // options, but repeat what the linear program does anyway.
  Index propagation_rounds = 3;
  // Reasoning about single increments needs rounding errors below this fraction of one.
  double max_noise = 0.1;

  // The work of one pass that rules out options: a fixed part, and a part for each option and each
  // item of a bundle.
  double work_per_pass = 300;
  double work_per_entry = 6;
  // The work of shrinking the box by one term of a row.
  double work_per_term = 8;
  // The work of rounding and scoring a candidate, for each option.
  double candidate_work_per_option = 30;
};
constexpr NodeParams kParams;

}  // namespace

NodeSolver::NodeSolver(const Landscape& landscape, bool is_whole)
    : landscape_(landscape),
      is_whole_(is_whole),
      min_totals_(landscape.bundles.n_rows()),
      max_totals_(landscape.bundles.n_rows()),
      revenue_bounds_(landscape.n_sets()),
      best_options_(landscape.n_sets()),
      row_weights_(landscape.n_items()) {}

Node NodeSolver::root() const {
  return {std::vector<double>(landscape_.n_items()), landscape_.caps,
          std::vector<char>(landscape_.options.size(), true), HUGE_VAL};
}

bool NodeSolver::can_resolve_increments() const { return landscape_.noise < kParams.max_noise; }

void NodeSolver::solve(Node& node, double& work) {
  rows_ = {};
  is_decided_.assign(landscape_.n_sets(), false);
  const auto n_entries =
      static_cast<double>(landscape_.options.size() + landscape_.bundles.columns.size());
  for (bool has_new_decision = true; has_new_decision;) {
    work += kParams.work_per_entry * n_entries + kParams.work_per_pass;
    if (!rule_out_options(node, has_new_decision) ||
        (has_new_decision && !shrink_box(node, work))) {
      node.bound = -HUGE_VAL;
      return;
    }
  }
  node.bound = std::min(node.bound, solve_relaxation(node, work));
}

// Sets `objective_` and `solution_`, and returns the lower of two bounds, with room for rounding.
// One adds up what each set could bring alone. The other makes the decided sets, whose revenue is
// linear in the markups, share one solution of their rows.
double NodeSolver::solve_relaxation(const Node& node, double& work) {
  double bound = 0;
  double constant = 0;   // The part of the second bound that does not depend on the markups.
  double magnitude = 0;  // The size of the terms, which scales the rounding error of their sum.
  objective_.assign(landscape_.n_items(), 0);
  for (Index set = 0; set < landscape_.n_sets(); ++set) {
    const Option& option = landscape_.options[best_options_[set]];
    const double count = landscape_.counts[set];
    bound += count * revenue_bounds_[set];
    magnitude += count * (std::abs(revenue_bounds_[set]) + std::abs(option.net));
    constant += count * (is_decided_[set] ? option.net - option.value : revenue_bounds_[set]);
    if (!is_decided_[set]) continue;
    landscape_.bundles.for_each(
        option.bundle, [&](Index item, Index quantity) { objective_[item] += count * quantity; });
  }
  solution_ = node.high;
  if (!landscape_.is_unit_demand && rows_.count()) {
    Optimum optimum = maximize(objective_, node.low, node.high, rows_, 4 * landscape_.noise, work);
    solution_ = std::move(optimum.point);
    bound = std::min(bound, constant + optimum.bound);
  }
  return bound + kSumError * magnitude;
}

// Anywhere in the box, a customer is sure of the best surplus that they have at its top corner. An
// option that leaves less even at the bottom corner is ruled out, and any other can cost at most
// its value less that surplus, which bounds the set's revenue. A set that is left with one option
// becomes decided. Returns false if a set is left with none.
bool NodeSolver::rule_out_options(Node& node, bool& has_new_decision) {
  for (Index bundle = 0; bundle < length(min_totals_); ++bundle) {
    min_totals_[bundle] = landscape_.total(bundle, node.low);
    max_totals_[bundle] = landscape_.total(bundle, node.high);
  }
  has_new_decision = false;
  for (Index set = 0; set < landscape_.n_sets(); ++set) {
    double sure_surplus = 0;
    for (const Option& option : landscape_.options_of(set))
      sure_surplus = std::max(sure_surplus, option.value - max_totals_[option.bundle]);
    Index n_allowed = 0;
    revenue_bounds_[set] = -HUGE_VAL;
    for (Index at = landscape_.starts[set]; at < landscape_.starts[set + 1]; ++at) {
      const Option& option = landscape_.options[at];
      if (option.value - min_totals_[option.bundle] < sure_surplus - landscape_.noise)
        node.allowed[at] = false;
      if (!node.allowed[at]) continue;
      ++n_allowed;
      double highest_total = option.value - sure_surplus;
      if (is_whole_) highest_total = std::floor(highest_total + landscape_.noise);
      const double revenue = option.net - option.value + highest_total;
      if (revenue > revenue_bounds_[set]) {
        revenue_bounds_[set] = revenue;
        best_options_[set] = at;
      }
    }
    if (n_allowed == 0) return false;
    if (n_allowed > 1 || is_decided_[set]) continue;
    is_decided_[set] = true;
    has_new_decision = true;
    add_envy_free_rows(set, best_options_[set], node);
  }
  return true;
}

// Adds a row for each other option of the set, unless the box already implies it:
//   total(taken) - total(other) <= value(taken) - value(other).
// With whole markups, the row is strict against an earlier option, which would win the tie.
void NodeSolver::add_envy_free_rows(Index set, Index taken, const Node& node) {
  const Option& chosen = landscape_.options[taken];
  for (Index at = landscape_.starts[set]; at < landscape_.starts[set + 1]; ++at) {
    if (at == taken) continue;
    const Option& other = landscape_.options[at];
    double limit = chosen.value - other.value;
    if (!is_whole_) {
      limit += landscape_.noise;
    } else if (at < taken && can_resolve_increments()) {
      limit = std::ceil(limit - landscape_.noise) - 1;
    } else {
      limit = std::floor(limit + landscape_.noise);
    }
    landscape_.bundles.for_each(
        chosen.bundle, [&](Index item, Index quantity) { row_weights_[item] += quantity; });
    landscape_.bundles.for_each(
        other.bundle, [&](Index item, Index quantity) { row_weights_[item] -= quantity; });
    double max_activity = 0;
    for (Index bundle : {chosen.bundle, other.bundle}) {
      landscape_.bundles.for_each(bundle, [&](Index item, Index) {
        const double weight = std::exchange(row_weights_[item], 0);
        if (weight != 0) rows_.terms.emplace_back(item, weight);
        max_activity += weight * (weight > 0 ? node.high[item] : node.low[item]);
      });
    }
    if (max_activity > limit) {
      rows_.end_row(limit);
    } else {
      rows_.terms.resize(rows_.starts.back());
    }
  }
}

// Bound propagation: a row has the most slack at one corner of the box, and no markup can move
// further from that corner than uses up the slack. Returns false if no point satisfies the rows.
// Difference constraints that still move the box after as many rounds as there are items have a
// negative cycle (Bellman and Ford), and so no solution.
bool NodeSolver::shrink_box(Node& node, double& work) const {
  const Index rounds =
      landscape_.is_unit_demand ? landscape_.n_items() + 2 : kParams.propagation_rounds;
  const double noise = 2 * landscape_.noise;
  for (Index round = 0; round < rounds; ++round) {
    work += kParams.work_per_term * static_cast<double>(rows_.terms.size());
    bool has_shrunk = false;
    for (Index row = 0; row < rows_.count(); ++row) {
      double slack = rows_.limits[row];
      for (const auto& [item, weight] : rows_[row])
        slack -= weight * (weight > 0 ? node.low[item] : node.high[item]);
      if (slack < -noise) return false;
      for (const auto& [item, weight] : rows_[row]) {
        double max_move = (std::max(slack, 0.0) + noise) / std::abs(weight);
        if (is_whole_) max_move = std::floor(max_move);
        if (max_move >= node.high[item] - node.low[item] - 2 * noise) continue;
        has_shrunk = true;
        if (weight > 0) {
          node.high[item] = node.low[item] + max_move;
        } else {
          node.low[item] = node.high[item] - max_move;
        }
      }
    }
    if (!has_shrunk) return true;
  }
  return !landscape_.is_unit_demand;
}

// Rounding the solution may violate a row, and so lose a customer. If all sets are decided and
// markups may be fractions, no branching will mend that. The program is then solved again with each
// row tightened by as much as rounding could add to it.
std::vector<double> NodeSolver::candidate(const Node& node, double& work) const {
  work += kParams.candidate_work_per_option * static_cast<double>(landscape_.options.size());
  std::vector<double> nearest = landscape_.rounded(solution_);
  if (std::ranges::count(is_decided_, false) || is_whole_) return nearest;
  Rows tightened = rows_;
  for (Index row = 0; row < tightened.count(); ++row) {
    for (const auto& [item, weight] : tightened[row])
      tightened.limits[row] -= std::abs(weight) + 2 * landscape_.noise;
  }
  const std::vector<double> interior = landscape_.rounded(
      maximize(objective_, node.low, node.high, tightened, landscape_.noise, work).point);
  return landscape_.profit(interior) > landscape_.profit(nearest) ? interior : nearest;
}

// The undecided set whose revenue at the relaxation's solution falls furthest short of its bound.
Index NodeSolver::most_overestimated_set() const {
  std::vector<double> totals(landscape_.bundles.n_rows());
  for (Index bundle = 0; bundle < length(totals); ++bundle)
    totals[bundle] = landscape_.total(bundle, solution_);
  Index worst = -1;
  double largest_shortfall = -HUGE_VAL;
  for (Index set = 0; set < landscape_.n_sets(); ++set) {
    if (is_decided_[set]) continue;
    const Option& option = landscape_.options[landscape_.taken(set, totals, landscape_.noise)];
    const double revenue = option.net - option.value + totals[option.bundle];
    const double shortfall = landscape_.counts[set] * (revenue_bounds_[set] - revenue);
    if (shortfall > largest_shortfall) {
      largest_shortfall = shortfall;
      worst = set;
    }
  }
  return worst;
}

// The item with the widest range, weighted by its units in the options of the undecided customers.
// Once all are decided, the weight is how far its markup in the solution is from a whole one.
Index NodeSolver::branching_item(const Node& node, bool are_all_decided) const {
  std::vector<double> weights(landscape_.n_items());
  for (Index set = 0; set < landscape_.n_sets(); ++set) {
    if (is_decided_[set]) continue;
    for (Index at = landscape_.starts[set]; at < landscape_.starts[set + 1]; ++at) {
      if (!node.allowed[at]) continue;
      landscape_.bundles.for_each(landscape_.options[at].bundle, [&](Index item, Index quantity) {
        weights[item] += landscape_.counts[set] * quantity;
      });
    }
  }
  const auto score = [&](Index item) { return weights[item] * (node.high[item] - node.low[item]); };
  Index best = 0;
  for (Index item = 0; item < landscape_.n_items(); ++item) {
    // The tiny term lets the ranges decide when all markups are whole.
    if (are_all_decided)
      weights[item] = std::abs(solution_[item] - std::round(solution_[item])) + 1e-9;
    if (score(item) > score(best)) best = item;
  }
  return best;
}

std::vector<Node> NodeSolver::children(const Node& node) const {
  const Offset n_undecided = std::ranges::count(is_decided_, false);
  const Index item = branching_item(node, n_undecided == 0);
  const double range = node.high[item] - node.low[item];
  const double middle = node.low[item] + range / 2;

  // With every choice known, only the need for whole markups can still lower the bound.
  if (n_undecided == 0) {
    if (!is_whole_ || range < 1 || !can_resolve_increments()) return {};
    const bool is_fractional = solution_[item] != std::round(solution_[item]);
    return split_box(node, item, is_fractional ? solution_[item] : middle);
  }
  if (n_undecided > kParams.max_sets_per_item * landscape_.n_items() &&
      range > 1 + kParams.min_relative_range * landscape_.caps[item]) {
    return split_box(node, item, middle);
  }

  // In the first child the set must take its most profitable option, and in the second it may not.
  const Index set = most_overestimated_set();
  std::vector<Node> both(2, node);
  for (Index at = landscape_.starts[set]; at < landscape_.starts[set + 1]; ++at) {
    Node& forbidding = at == best_options_[set] ? both[1] : both[0];
    forbidding.allowed[at] = false;
  }
  return both;
}

// The two halves share their boundary, unless only whole markups count.
std::vector<Node> NodeSolver::split_box(const Node& node, Index item, double at) const {
  std::vector<Node> both(2, node);
  both[0].high[item] = std::floor(at);
  both[1].low[item] = std::floor(at) + is_whole_;
  return both;
}

}  // namespace itempricing::choice
