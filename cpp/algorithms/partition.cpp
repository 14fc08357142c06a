#include "algorithms/partition.hpp"

#include <cmath>
#include <limits>
#include <numeric>

#include "runtime/team.hpp"

namespace itempricing {
namespace {

constexpr Offset kShortInterval = 4;  // A mean length up to which an index is small.
constexpr Offset kWorkspaceBreakpoints =
    1 << 26;                                 // Shared by all threads; about a gigabyte at worst.
constexpr Offset kEntriesPerTask = 1 << 14;  // Fewer do not repay handing a task to a thread.
constexpr double kEntryWork = 6;
// For a bound or a colouring. More tightens them on large markets, and delays the first trial.
constexpr double kAffordableWork = 1e8;
// Levels of the bound on long intervals. More round values up by less, and each costs a pass.
constexpr double kLevelsPerBreakpoint = 16, kFewestLevels = 64, kMostLevels = 65536;

// The work of one turn of a loop that reads `entries` entries. It only spaces the meter's looks.
constexpr double turn_work(Offset entries) { return kEntryWork * static_cast<double>(entries + 1); }

// The customers of one item, and the best markup to ask of them.
class Demand {
 public:
  struct Offer {
    Money markup = 0;
    double gain = 0;  // Over a markup of 0.
  };

  void add(const Curves& curves, Index bundle, Index quantity, double offset) {
    for (Offset breakpoint = curves.starts[bundle]; breakpoint < curves.starts[bundle + 1];
         ++breakpoint) {
      const Money value = curves.values[breakpoint];
      const double count = curves.counts[breakpoint];
      buyers_.push_back(
          {quantity == 1 ? value : value / quantity, count * quantity, count * offset});
    }
  }

  // Leaves the demand empty. Profit rises with the markup until someone leaves, so the best is at
  // a customer's limit or at the cap. Of equal ones the lowest is taken.
  Offer take_best(Money cap) {
    std::ranges::sort(buyers_, std::less(), &Buyer::limit);
    double units = 0, margin_lost = 0;
    for (const Buyer& buyer : buyers_) units += buyer.units;
    Offer best;
    const auto consider = [&](Money markup) {
      const double gain = static_cast<double>(markup) * units - margin_lost;
      if (gain > best.gain) best = {markup, gain};
    };
    Money previous = -1;
    for (const Buyer& buyer : buyers_) {
      if (buyer.limit >= cap) break;
      if (buyer.limit != previous) consider(previous = buyer.limit);
      units -= buyer.units;
      margin_lost += buyer.margin;
    }
    consider(cap);
    buyers_.clear();
    return best;
  }

 private:
  struct Buyer {
    Money limit;
    double units;
    double margin;  // At a markup of 0.
  };

  std::vector<Buyer> buyers_;
};

// Each level heads a linked list of its breakpoints, which ends at -1.
struct Levels {
  std::vector<Index> head;         // By level.
  std::vector<Index> next, owner;  // By breakpoint; the owner is its bundle.
};

// Levels fall from the highest value by a constant factor. Values of 0 are left out.
Levels group_by_level(const Curves& curves, Meter& meter) {
  Money highest = 1, lowest = kMaxValue;
  for (Money value : curves.values) {
    highest = std::max(highest, value);
    if (value > 0) lowest = std::min(lowest, value);
  }
  const double span = std::log(static_cast<double>(highest) / static_cast<double>(lowest));
  const double wished = std::min(kAffordableWork / curves.n_items(),
                                 kLevelsPerBreakpoint * static_cast<double>(length(curves.values)));
  const auto levels = static_cast<Index>(std::clamp(wished, kFewestLevels, kMostLevels));

  std::vector<Index> head(levels + 1, -1), next(curves.values.size()), owner(next.size());
  for (Index bundle = 0; bundle < curves.n_bundles(); ++bundle) {
    for (Offset breakpoint = curves.starts[bundle]; breakpoint < curves.starts[bundle + 1];
         ++breakpoint) {
      meter.charge(turn_work(1));
      if (curves.values[breakpoint] == 0) continue;
      const double depth =
          std::log(static_cast<double>(highest) / static_cast<double>(curves.values[breakpoint]));
      const Index level =
          span > 0 ? std::min(levels, static_cast<Index>(depth / span * levels)) : 0;
      owner[breakpoint] = bundle;
      next[breakpoint] = head[level];
      head[level] = static_cast<Index>(breakpoint);
    }
  }
  return {std::move(head), std::move(next), std::move(owner)};
}

// What the bundles that hold each item lose at the floor prices.
std::vector<double> losses_by_item(const Curves& curves) {
  std::vector<double> losses(curves.n_bundles());
  for (Index bundle = 0; bundle < curves.n_bundles(); ++bundle) {
    losses[bundle] = std::max(0.0, -curves.revenue(bundle, 0));
  }
  return curves.bundles->item_sums<double>(losses);
}

}  // namespace

struct PartitionPricer::Workspace {
  Demand demand;
  std::vector<Index> items;
  std::vector<std::uint8_t> hits;  // By bundle: its chosen items, counted up to 2.
  std::vector<Index> shared;       // The bundles with 2 hits.
};

PartitionPricer::PartitionPricer(const Curves& curves) : curves_(curves) {
  const Bundles& bundles = *curves.bundles;
  Offset entries = 0;
  floor_profit_ = 0;
  for (Index bundle = 0; bundle < bundles.n_rows(); ++bundle) {
    entries += bundles.size(bundle);
    floor_profit_ += curves.demands[curves.starts[bundle]] * curves.offsets[bundle];
  }
  if (!bundles.is_intervals()) {
    wanted_by_ = bundles.lists().transposed();
  } else if (entries <= kShortInterval * bundles.n_rows()) {
    wanted_by_ = bundles.expanded().lists().transposed();
  } else {
    indexed_ = false;
  }
}

PartitionPricer::Trials PartitionPricer::price(std::span<const bool> chosen, std::int64_t trials,
                                               int threads, Control& control) const {
  const Offset n_items = curves_.n_items();
  require(trials >= 0 && length(chosen) == trials * n_items, "expected one flag for each item");
  Trials result{std::vector<Money>(chosen.size()),
                std::vector<double>(trials, -std::numeric_limits<double>::infinity())};
  const Offset affordable = kWorkspaceBreakpoints / (length(curves_.values) + n_items + 1);
  const Offset workers = std::max<Offset>(1, std::min({Offset{threads}, trials, affordable}));
  std::atomic<Offset> next = 0;
  parallel_for(workers, threads, &control, [&](Offset) {
    Workspace space;
    try {
      for (Offset trial = next++; trial < trials; trial = next++) {
        control.check();
        const bool* flags = chosen.data() + trial * n_items;
        Money* markups = result.markups.data() + trial * n_items;
        space.items.clear();
        for (Index item = 0; item < n_items; ++item) {
          if (flags[item]) space.items.push_back(item);
        }
        result.profits[trial] = indexed_ ? price_lists(markups, space, control)
                                         : price_intervals(flags, markups, space, control);
      }
    } catch (const Stopped&) {
      // The finished trials are still an answer.
    }
  });
  return result;
}

// Touches only the bundles of chosen items, which is about 1/k of all entries.
double PartitionPricer::price_lists(Money* markups, Workspace& space, Control& control) const {
  Meter meter(control);
  auto& hits = space.hits;
  hits.assign(curves_.n_bundles(), 0);
  space.shared.clear();
  for (Index item : space.items) {
    meter.charge(turn_work(wanted_by_.size(item)));
    wanted_by_.for_each(item, [&](Index bundle, Index) {
      if (hits[bundle] < 2 && ++hits[bundle] == 2) space.shared.push_back(bundle);
    });
  }
  double profit = floor_profit_;
  for (Index item : space.items) {
    meter.charge(turn_work(wanted_by_.size(item)));
    wanted_by_.for_each(item, [&](Index bundle, Index quantity) {
      if (hits[bundle] == 1) space.demand.add(curves_, bundle, quantity, curves_.offsets[bundle]);
    });
    const auto offer = space.demand.take_best(curves_.caps[item]);
    markups[item] = offer.markup;
    profit += offer.gain;
  }
  for (Index bundle : space.shared) {
    meter.charge(turn_work(curves_.bundles->size(bundle)));
    Money total = 0;
    curves_.bundles->for_each(
        bundle, [&](Index item, Index quantity) { total += markups[item] * quantity; });
    profit += curves_.revenue(bundle, total) - curves_.revenue(bundle, 0);
  }
  return profit;
}

// Never expands an interval: a running count of chosen items shows which bundles hold just one.
double PartitionPricer::price_intervals(const bool* chosen, Money* markups, Workspace& space,
                                        Control& control) const {
  Meter meter(control);
  const Bundles& bundles = *curves_.bundles;
  std::vector<Index> before(curves_.n_items() + std::size_t{1});  // Chosen items to the left.
  for (Index item = 0; item < curves_.n_items(); ++item)
    before[item + 1] = before[item] + chosen[item];

  // Each chosen item heads a linked list of the bundles that it has to itself.
  std::vector<Index> head(space.items.size(), -1), next(bundles.n_rows());
  for (Index bundle = 0; bundle < bundles.n_rows(); ++bundle) {
    const Index rank = before[bundles.first()[bundle]];
    if (before[bundles.last()[bundle] + 1] == rank + 1) {
      next[bundle] = head[rank];
      head[rank] = bundle;
    }
  }
  for (Index rank = 0; rank < length(head); ++rank) {
    for (Index bundle = head[rank]; bundle >= 0; bundle = next[bundle]) {
      meter.charge(turn_work(1));
      space.demand.add(curves_, bundle, 1, curves_.offsets[bundle]);
    }
    const Index item = space.items[rank];
    markups[item] = space.demand.take_best(curves_.caps[item]).markup;
  }
  return curves_.profit({markups, static_cast<std::size_t>(curves_.n_items())});
}

std::vector<double> PartitionPricer::gains_alone(bool with_offsets, int threads,
                                                 Control& control) const {
  control.check();
  if (!indexed_) return interval_gains(with_offsets, control);
  const Index n_items = curves_.n_items();
  std::vector<double> gains(n_items);
  const Offset tasks = std::min<Offset>(n_items, 1 + length(wanted_by_.columns) / kEntriesPerTask);
  parallel_for(tasks, threads, &control, [&](Offset task) {
    control.check();
    Meter meter(control);
    Demand demand;
    for (auto item = static_cast<Index>(n_items * task / tasks);
         item < n_items * (task + 1) / tasks; ++item) {
      meter.charge(turn_work(wanted_by_.size(item)));
      wanted_by_.for_each(item, [&](Index bundle, Index quantity) {
        demand.add(curves_, bundle, quantity, with_offsets ? curves_.offsets[bundle] : 0);
      });
      gains[item] = demand.take_best(curves_.caps[item]).gain;
    }
  });
  return gains;
}

// Lowers one markup for all items level by level, at O(n) a level. Where the distinct values are
// too many, close ones share a level and are rounded up to it.
std::vector<double> PartitionPricer::interval_gains(bool with_offsets, Control& control) const {
  const Bundles& bundles = *curves_.bundles;
  const Index n_items = curves_.n_items();
  Meter meter(control);
  const auto [head, next, owner] = group_by_level(curves_, meter);
  std::vector<double> gains(n_items), change(n_items + std::size_t{1});
  for (Index first_breakpoint : head) {
    if (first_breakpoint < 0) continue;
    Money top = 0;
    for (Index breakpoint = first_breakpoint; breakpoint >= 0; breakpoint = next[breakpoint]) {
      meter.charge(turn_work(1));
      top = std::max(top, curves_.values[breakpoint]);
      change[bundles.first()[owner[breakpoint]]] += curves_.counts[breakpoint];
      change[bundles.last()[owner[breakpoint]] + 1] -= curves_.counts[breakpoint];
    }
    meter.charge(turn_work(n_items));
    double buyers = 0;
    for (Index item = 0; item < n_items; ++item) {
      buyers += change[item];
      const auto markup = static_cast<double>(std::min(top, curves_.caps[item]));
      gains[item] = std::max(gains[item], markup * buyers);
    }
  }
  if (with_offsets) {  // At best, a markup also turns away everyone who buys at a loss.
    const std::vector<double> avoidable = losses_by_item(curves_);
    for (Index item = 0; item < n_items; ++item) gains[item] += avoidable[item];
  }
  return gains;
}

// Intervals take their position modulo the longest. Lists are coloured greedily, or if that would
// cost too much, each item keeps a colour of its own.
std::vector<Index> PartitionPricer::colours(Control& control) const {
  const Bundles& bundles = *curves_.bundles;
  std::vector<Index> colour(curves_.n_items());
  std::iota(colour.begin(), colour.end(), 0);
  Offset longest = 1;
  double pairs = 0;
  for (Index bundle = 0; bundle < bundles.n_rows(); ++bundle) {
    const Offset size = bundles.size(bundle);
    longest = std::max(longest, size);
    pairs += static_cast<double>(size * size);
  }
  if (bundles.is_intervals()) {
    for (Index& own : colour) own = static_cast<Index>(own % longest);
    return colour;
  }
  if (pairs > kAffordableWork) return colour;

  Meter meter(control);
  std::vector<Index> barred_for(colour.size(), -1);  // By colour.
  for (Index item = 0; item < curves_.n_items(); ++item) {
    wanted_by_.for_each(item, [&](Index bundle, Index) {
      meter.charge(turn_work(bundles.size(bundle)));
      bundles.for_each(bundle, [&](Index other, Index) {
        if (other < item) barred_for[colour[other]] = item;
      });
    });
    for (colour[item] = 0; barred_for[colour[item]] == item;) ++colour[item];
  }
  return colour;
}

}  // namespace itempricing
