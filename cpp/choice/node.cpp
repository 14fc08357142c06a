#include "choice/node.hpp"

#include <algorithm>
#include <cmath>

namespace itempricing::choice {
namespace {

// With more undecided sets for each item, halving a markup's range decides more of them than a
// branch on one would. It stops at this share of the range, since ties can keep sets undecided.
constexpr Offset kSetsPerItem = 3;
constexpr double kNarrowest = 1e-3;
constexpr Index kRoundsOfRows = 3;  // With bundles, where the linear program does the rest.

}  // namespace

NodeSolver::NodeSolver(const Landscape& landscape, bool is_whole)
    : landscape_(landscape),
      is_whole_(is_whole),
      least_(landscape.bundles.n_rows()),
      most_(least_.size()),
      hopes_(landscape.n_sets()),
      favourites_(hopes_.size()),
      weights_(landscape.n_items()) {}

Node NodeSolver::root() const {
  return {std::vector<double>(landscape_.n_items()), landscape_.caps,
          std::vector<char>(landscape_.options.size(), true), HUGE_VAL};
}

void NodeSolver::solve(Node& node, double& work) {
  rows_ = {};
  is_decided_.assign(landscape_.n_sets(), false);
  for (bool changed = true; changed;) {
    work += 6 * static_cast<double>(landscape_.options.size() + landscape_.bundles.columns.size()) +
            300;
    if (!rule_out_options(node, changed) || (changed && !shrink_box(node, work))) {
      node.bound = -HUGE_VAL;
      return;
    }
  }
  double hoped = 0, others = 0, size = 0;
  gains_.assign(landscape_.n_items(), 0);
  for (Index set = 0; set < landscape_.n_sets(); ++set) {
    const Option& option = landscape_.options[favourites_[set]];
    const double count = landscape_.counts[set];
    hoped += count * hopes_[set], size += count * (std::abs(hopes_[set]) + std::abs(option.net));
    others += count * (is_decided_[set] ? option.net - option.value : hopes_[set]);
    if (!is_decided_[set]) continue;
    landscape_.bundles.for_each(option.bundle,
                                [&](Index item, Index n) { gains_[item] += count * n; });
  }
  point_ = node.high;
  if (!landscape_.is_unit_demand && rows_.count()) {
    Optimum optimum = maximize(gains_, node.low, node.high, rows_, 4 * landscape_.noise, work);
    point_ = std::move(optimum.point);
    hoped = std::min(hoped, others + optimum.bound);
  }
  node.bound = std::min(node.bound, hoped + 1e-14 * size);
}

// Returns false if a set has no option left. `changed` says whether one was newly decided.
bool NodeSolver::rule_out_options(Node& node, bool& changed) {
  for (Index bundle = 0; bundle < length(least_); ++bundle) {
    least_[bundle] = landscape_.total(bundle, node.low),
    most_[bundle] = landscape_.total(bundle, node.high);
  }
  changed = false;
  for (Index set = 0; set < landscape_.n_sets(); ++set) {
    double sure = 0;  // The surplus that the customer has anywhere in the box.
    for (const Option& option : landscape_.options_of(set))
      sure = std::max(sure, option.value - most_[option.bundle]);
    Index left = 0;
    hopes_[set] = -HUGE_VAL;
    for (Index at = landscape_.starts[set]; at < landscape_.starts[set + 1]; ++at) {
      const Option& option = landscape_.options[at];
      if (option.value - least_[option.bundle] < sure - landscape_.noise) node.allowed[at] = false;
      if (!node.allowed[at]) continue;
      ++left;
      const double total =
          is_whole_ ? std::floor(option.value - sure + landscape_.noise) : option.value - sure;
      const double hope = option.net - option.value + total;
      if (hope > hopes_[set]) hopes_[set] = hope, favourites_[set] = at;
    }
    if (left == 0) return false;
    if (left > 1 || is_decided_[set]) continue;
    is_decided_[set] = true, changed = true;
    add_rows(set, favourites_[set], node);
  }
  return true;
}

// The taken option's total less another's is at most the same of their values. Whole markups allow
// a strict row against an option that would win the tie.
void NodeSolver::add_rows(Index set, Index taken, const Node& node) {
  const Option& own = landscape_.options[taken];
  for (Index at = landscape_.starts[set]; at < landscape_.starts[set + 1]; ++at) {
    const Option& other = landscape_.options[at];
    if (at == taken) continue;
    double limit = own.value - other.value, highest = 0;
    const bool is_strict = at < taken && landscape_.noise < 0.1;
    limit = !is_whole_  ? limit + landscape_.noise
            : is_strict ? std::ceil(limit - landscape_.noise) - 1
                        : std::floor(limit + landscape_.noise);
    landscape_.bundles.for_each(own.bundle, [&](Index item, Index n) { weights_[item] += n; });
    landscape_.bundles.for_each(other.bundle, [&](Index item, Index n) { weights_[item] -= n; });
    for (Index bundle : {own.bundle, other.bundle}) {
      landscape_.bundles.for_each(bundle, [&](Index item, Index) {
        const double weight = std::exchange(weights_[item], 0);
        if (weight != 0) rows_.terms.emplace_back(item, weight);
        highest += weight * (weight > 0 ? node.high[item] : node.low[item]);
      });
    }
    if (highest > limit) {
      rows_.end_row(limit);
    } else {
      rows_.terms.resize(rows_.starts.back());
    }
  }
}

// Returns false if the box is empty. Difference constraints that still move it after as many rounds
// as there are items have a negative cycle (Bellman and Ford).
bool NodeSolver::shrink_box(Node& node, double& work) const {
  const Index rounds = landscape_.is_unit_demand ? landscape_.n_items() + 2 : kRoundsOfRows;
  const double noise = 2 * landscape_.noise;
  for (Index round = 0; round < rounds; ++round) {
    work += 8 * static_cast<double>(rows_.terms.size());
    bool moved = false;
    for (Index row = 0; row < rows_.count(); ++row) {
      double room = rows_.limits[row];
      for (const auto& [item, weight] : rows_[row])
        room -= weight * (weight > 0 ? node.low[item] : node.high[item]);
      if (room < -noise) return false;
      for (const auto& [item, weight] : rows_[row]) {
        double reach = (std::max(room, 0.0) + noise) / std::abs(weight);
        reach = is_whole_ ? std::floor(reach) : reach;
        if (reach >= node.high[item] - node.low[item] - 2 * noise) continue;
        moved = true;
        weight > 0 ? node.high[item] = node.low[item] + reach
                   : node.low[item] = node.high[item] - reach;
      }
    }
    if (!moved) return true;
  }
  return !landscape_.is_unit_demand;
}

// Rounding may cross a row. So if all sets are decided, it also tries a point well inside them all.
std::vector<double> NodeSolver::candidate(const Node& node, double& work) const {
  work += 30 * static_cast<double>(landscape_.options.size());
  std::vector<double> best = landscape_.rounded(point_);
  if (std::ranges::count(is_decided_, false) || is_whole_) return best;
  Rows inner = rows_;
  for (Index row = 0; row < inner.count(); ++row) {
    for (const auto& [item, weight] : inner[row])
      inner.limits[row] -= std::abs(weight) + 2 * landscape_.noise;
  }
  const std::vector<double> other = landscape_.rounded(
      maximize(gains_, node.low, node.high, inner, landscape_.noise, work).point);
  return landscape_.profit(other) > landscape_.profit(best) ? other : best;
}

std::vector<Node> NodeSolver::children(const Node& node) const {
  // The set that falls furthest short of its hope, and by item the customers who are undecided.
  std::vector<double> totals(least_.size()), demands(landscape_.n_items());
  for (Index bundle = 0; bundle < length(totals); ++bundle)
    totals[bundle] = landscape_.total(bundle, point_);
  Index worst = -1, undecided = 0;
  double largest = -HUGE_VAL;
  for (Index set = 0; set < landscape_.n_sets(); ++set) {
    if (is_decided_[set]) continue;
    ++undecided;
    const Option& option = landscape_.options[landscape_.taken(set, totals, landscape_.noise)];
    const double shortfall = landscape_.counts[set] *
                             (hopes_[set] - (option.net - option.value + totals[option.bundle]));
    if (shortfall > largest) largest = shortfall, worst = set;
    for (Index at = landscape_.starts[set]; at < landscape_.starts[set + 1]; ++at) {
      if (!node.allowed[at]) continue;
      landscape_.bundles.for_each(landscape_.options[at].bundle, [&](Index item, Index n) {
        demands[item] += landscape_.counts[set] * n;
      });
    }
  }
  Index widest = 0;
  const auto width = [&](Index item) { return node.high[item] - node.low[item]; };
  for (Index item = 0; item < landscape_.n_items(); ++item) {
    if (undecided == 0) demands[item] = std::abs(point_[item] - std::round(point_[item])) + 1e-9;
    if (demands[item] * width(item) > demands[widest] * width(widest)) widest = item;
  }
  const double middle = node.low[widest] + width(widest) / 2;
  if (undecided == 0) {
    const bool is_broken = point_[widest] != std::round(point_[widest]);
    return is_whole_ && width(widest) >= 1 && landscape_.noise < 0.1
               ? split_box(node, widest, is_broken ? point_[widest] : middle)
               : std::vector<Node>();
  }
  if (undecided > kSetsPerItem * landscape_.n_items() &&
      width(widest) > 1 + kNarrowest * landscape_.caps[widest]) {
    return split_box(node, widest, middle);
  }
  std::vector<Node> both(2, node);
  for (Index at = landscape_.starts[worst]; at < landscape_.starts[worst + 1]; ++at) {
    both[at == favourites_[worst]].allowed[at] = false;
  }
  return both;
}

std::vector<Node> NodeSolver::split_box(const Node& node, Index item, double at) const {
  std::vector<Node> both(2, node);
  both[0].high[item] = std::floor(at);
  both[1].low[item] = std::floor(at) + is_whole_;
  return both;
}

}  // namespace itempricing::choice
