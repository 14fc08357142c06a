#include "algorithms/partition.hpp"

#include <cmath>
#include <limits>
#include <numeric>

#include "runtime/team.hpp"

namespace itempricing {
namespace {

struct PartitionParams {
  // Intervals up to this mean length are expanded into an index by item. The index makes a trial
  // faster, and takes memory for every entry.
  Offset short_interval = 4;
  // The breakpoints that all threads' workspaces may hold, about a gigabyte at worst. More let a
  // large market use more threads.
  Offset workspace_breakpoints = 1 << 26;
  // The entries of one task. Fewer balance the threads better, and may not repay the handover.
  Offset entries_per_task = 1 << 14;
  // The work of reading an entry. It only sets how often the meter checks for a stop.
  double entry_work = 6;
  // The work that a bound or a colouring may take. More tightens them on large markets, and delays
  // the first trial.
  double affordable_work = 1e8;
  // The bound for long intervals rounds values up to levels: this many for each breakpoint, within
  // the two limits. More levels round by less, and each costs a pass over the items.
  double levels_per_breakpoint = 16;
  double min_levels = 64;
  double max_levels = 65536;
};
constexpr PartitionParams kParams;

// Returns the work of one iteration of a loop that reads `entries` entries.
constexpr double iteration_work(Offset entries) {
  return kParams.entry_work * static_cast<double>(entries + 1);
}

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

  // Returns the best markup up to `cap`, and removes all buyers. Profit rises with the markup until
  // someone leaves, so the best is at a buyer's limit or at the cap. Ties go to the lowest.
  Offer take_best(Money cap) {
    std::ranges::sort(buyers_, std::less(), &Buyer::limit);
    double units = 0;
    double margin_lost = 0;
    for (const Buyer& buyer : buyers_) units += buyer.units;
    Offer best;
    const auto consider = [&](Money markup) {
      const double gain = static_cast<double>(markup) * units - margin_lost;
      if (gain > best.gain) best = {markup, gain};
    };
    Money previous = -1;
    for (const Buyer& buyer : buyers_) {
      if (buyer.limit >= cap) break;
      if (buyer.limit != previous) consider(buyer.limit);
      previous = buyer.limit;
      units -= buyer.units;
      margin_lost += buyer.margin;
    }
    consider(cap);
    buyers_.clear();
    return best;
  }

 private:
  struct Buyer {
    Money limit;  // The highest markup at which they buy.
    double units;
    double margin;  // What they bring at a markup of 0.
  };

  std::vector<Buyer> buyers_;
};

// Each level heads a linked list of its breakpoints, which ends at -1.
struct Levels {
  std::vector<Index> head;   // By level.
  std::vector<Index> next;   // By breakpoint.
  std::vector<Index> owner;  // The bundle of each breakpoint.
};

// Groups the breakpoints into levels that fall from the highest value by a constant factor. Values
// of 0 are left out.
Levels group_by_level(const Curves& curves, Meter& meter) {
  Money highest = 1;
  Money lowest = kMaxValue;
  for (Money value : curves.values) {
    highest = std::max(highest, value);
    if (value > 0) lowest = std::min(lowest, value);
  }
  const double span = std::log(static_cast<double>(highest) / static_cast<double>(lowest));
  const double wanted_levels =
      std::min(kParams.affordable_work / curves.n_items(),
               kParams.levels_per_breakpoint * static_cast<double>(length(curves.values)));
  const auto levels =
      static_cast<Index>(std::clamp(wanted_levels, kParams.min_levels, kParams.max_levels));

  std::vector<Index> head(levels + 1, -1);
  std::vector<Index> next(curves.values.size());
  std::vector<Index> owner(next.size());
  for (Index bundle = 0; bundle < curves.n_bundles(); ++bundle) {
    for (Offset breakpoint = curves.starts[bundle]; breakpoint < curves.starts[bundle + 1];
         ++breakpoint) {
      meter.charge(iteration_work(1));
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
  std::vector<std::uint8_t> hits;    // By bundle: its chosen items, counted up to 2.
  std::vector<Index> multiple_hits;  // The bundles with 2 hits.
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
  } else if (entries <= kParams.short_interval * bundles.n_rows()) {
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
  const Offset affordable_workers =
      kParams.workspace_breakpoints / (length(curves_.values) + n_items + 1);
  const Offset workers =
      std::max<Offset>(1, std::min({Offset{threads}, trials, affordable_workers}));
  std::atomic<Offset> next = 0;
  parallel_for(workers, threads, &control, [&](Offset) {
    Workspace workspace;
    try {
      for (Offset trial = next++; trial < trials; trial = next++) {
        control.check();
        const bool* flags = chosen.data() + trial * n_items;
        Money* markups = result.markups.data() + trial * n_items;
        workspace.items.clear();
        for (Index item = 0; item < n_items; ++item) {
          if (flags[item]) workspace.items.push_back(item);
        }
        result.profits[trial] = indexed_ ? price_lists(markups, workspace, control)
                                         : price_intervals(flags, markups, workspace, control);
      }
    } catch (const Stopped&) {
      // The finished trials are still an answer.
    }
  });
  return result;
}

// Runs one trial and returns its profit. It counts the chosen items of each bundle, prices each
// chosen item on the bundles that have no other, and then corrects the profit for the bundles that
// have several. Only bundles of chosen items are touched, which hold about 1/k of all entries.
double PartitionPricer::price_lists(Money* markups, Workspace& workspace, Control& control) const {
  Meter meter(control);
  auto& hits = workspace.hits;
  hits.assign(curves_.n_bundles(), 0);
  workspace.multiple_hits.clear();
  for (Index item : workspace.items) {
    meter.charge(iteration_work(wanted_by_.size(item)));
    wanted_by_.for_each(item, [&](Index bundle, Index) {
      if (hits[bundle] < 2 && ++hits[bundle] == 2) workspace.multiple_hits.push_back(bundle);
    });
  }
  double profit = floor_profit_;
  for (Index item : workspace.items) {
    meter.charge(iteration_work(wanted_by_.size(item)));
    wanted_by_.for_each(item, [&](Index bundle, Index quantity) {
      if (hits[bundle] == 1)
        workspace.demand.add(curves_, bundle, quantity, curves_.offsets[bundle]);
    });
    const auto offer = workspace.demand.take_best(curves_.caps[item]);
    markups[item] = offer.markup;
    profit += offer.gain;
  }
  for (Index bundle : workspace.multiple_hits) {
    meter.charge(iteration_work(curves_.bundles->size(bundle)));
    Money total = 0;
    curves_.bundles->for_each(
        bundle, [&](Index item, Index quantity) { total += markups[item] * quantity; });
    profit += curves_.revenue(bundle, total) - curves_.revenue(bundle, 0);
  }
  return profit;
}

// Runs one trial without expanding an interval: a running count of the chosen items shows which
// bundles hold exactly one.
double PartitionPricer::price_intervals(const bool* chosen, Money* markups, Workspace& workspace,
                                        Control& control) const {
  Meter meter(control);
  const Bundles& bundles = *curves_.bundles;
  std::vector<Index> before(curves_.n_items() + std::size_t{1});  // Chosen items to the left.
  for (Index item = 0; item < curves_.n_items(); ++item)
    before[item + 1] = before[item] + chosen[item];

  // Each chosen item heads a linked list of the bundles that it has to itself.
  std::vector<Index> head(workspace.items.size(), -1);
  std::vector<Index> next(bundles.n_rows());
  for (Index bundle = 0; bundle < bundles.n_rows(); ++bundle) {
    const Index rank = before[bundles.first()[bundle]];
    if (before[bundles.last()[bundle] + 1] == rank + 1) {
      next[bundle] = head[rank];
      head[rank] = bundle;
    }
  }
  for (Index rank = 0; rank < length(head); ++rank) {
    for (Index bundle = head[rank]; bundle >= 0; bundle = next[bundle]) {
      meter.charge(iteration_work(1));
      workspace.demand.add(curves_, bundle, 1, curves_.offsets[bundle]);
    }
    const Index item = workspace.items[rank];
    markups[item] = workspace.demand.take_best(curves_.caps[item]).markup;
  }
  return curves_.profit({markups, static_cast<std::size_t>(curves_.n_items())});
}

std::vector<double> PartitionPricer::gains_alone(bool with_offsets, int threads,
                                                 Control& control) const {
  control.check();
  if (!indexed_) return interval_gains(with_offsets, control);
  const Index n_items = curves_.n_items();
  std::vector<double> gains(n_items);
  const Offset tasks =
      std::min<Offset>(n_items, 1 + length(wanted_by_.columns) / kParams.entries_per_task);
  parallel_for(tasks, threads, &control, [&](Offset task) {
    control.check();
    Meter meter(control);
    Demand demand;
    for (auto item = static_cast<Index>(n_items * task / tasks);
         item < n_items * (task + 1) / tasks; ++item) {
      meter.charge(iteration_work(wanted_by_.size(item)));
      wanted_by_.for_each(item, [&](Index bundle, Index quantity) {
        demand.add(curves_, bundle, quantity, with_offsets ? curves_.offsets[bundle] : 0);
      });
      gains[item] = demand.take_best(curves_.caps[item]).gain;
    }
  });
  return gains;
}

// Bounds each item's gain from above. One markup for all items falls level by level, and `change`
// is the difference array of the buyers that it has reached, so a level costs O(n). The values of a
// level are rounded up to its highest, which can only overstate a gain.
std::vector<double> PartitionPricer::interval_gains(bool with_offsets, Control& control) const {
  const Bundles& bundles = *curves_.bundles;
  const Index n_items = curves_.n_items();
  Meter meter(control);
  const auto [head, next, owner] = group_by_level(curves_, meter);
  std::vector<double> gains(n_items);
  std::vector<double> change(n_items + std::size_t{1});
  for (Index first_breakpoint : head) {
    if (first_breakpoint < 0) continue;
    Money top = 0;
    for (Index breakpoint = first_breakpoint; breakpoint >= 0; breakpoint = next[breakpoint]) {
      meter.charge(iteration_work(1));
      top = std::max(top, curves_.values[breakpoint]);
      change[bundles.first()[owner[breakpoint]]] += curves_.counts[breakpoint];
      change[bundles.last()[owner[breakpoint]] + 1] -= curves_.counts[breakpoint];
    }
    meter.charge(iteration_work(n_items));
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
    for (Index& item_colour : colour) item_colour = static_cast<Index>(item_colour % longest);
    return colour;
  }
  if (pairs > kParams.affordable_work) return colour;

  Meter meter(control);
  // Entry c is the last item that could not take colour c, so it never needs clearing.
  std::vector<Index> barred_for(colour.size(), -1);
  for (Index item = 0; item < curves_.n_items(); ++item) {
    wanted_by_.for_each(item, [&](Index bundle, Index) {
      meter.charge(iteration_work(bundles.size(bundle)));
      bundles.for_each(bundle, [&](Index other, Index) {
        if (other < item) barred_for[colour[other]] = item;
      });
    });
    colour[item] = 0;
    while (barred_for[colour[item]] == item) ++colour[item];
  }
  return colour;
}

}  // namespace itempricing
