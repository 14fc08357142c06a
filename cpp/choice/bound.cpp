#include "choice/bound.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

namespace itempricing::choice {
namespace {

struct BoundParams {
  // A set's options beyond this many count as one overflow option, which may be taken at any price
  // and draws nobody away from the others. More tighten the bound, at a quadratic cost.
  Offset max_options = 24;
  // The bins are as fine as leaves time for this many sweeps. More sweeps need coarser bins.
  double planned_sweeps = 40;
  // A typical set's highest value spans between these numbers of bins. With fewer the bound is too
  // loose to be worth its time, and more hardly tighten it.
  double min_bins = 8;
  double max_bins = 1024;
  // Bins are widened until a table has about this many entries at most, which limits the memory.
  double max_table_entries = 2e7;
  // The bound is computed after this many sweeps. More save time, and notice convergence later.
  int sweeps_per_check = 4;
  // The descent ends once those sweeps lower the bound by less than this fraction of it.
  double min_improvement = 1e-6;
  // Narrowing ends once they close less than this fraction of the gap, since it can start again.
  double min_gap_improvement = 0.01;
  // The work of updating one option, for each bin of its set's surplus: a fixed part, and a part
  // for each option of the set.
  double work_per_bin = 12;
  double work_per_bin_and_option = 0.7;
};
constexpr BoundParams kParams;

// This stands for minus infinity, but sums and differences of a few of them stay finite.
constexpr float kInfeasible = -1e30f;
// A table's entry is a float, and is off by at most this fraction of its largest term.
constexpr double kFloatError = 3e-7;

// An option, seen as an edge between its set and its bundle.
//
// The customer's surplus is cut into bins of the same width as the totals. Suppose it is in bin t.
// Surplus and total add up to the value of the option that is taken, so that option's total is in a
// bin from `low - t` to `high - t`. No other option may leave more surplus, so its total is in bin
// `low - t` or above, by its own `low`. To buy nothing, every total must be in bin `high` or above.
struct Edge {
  Index set;
  Index bundle;
  Offset option;
  Index low;
  Index high;
  float value;
  float offset;
  Offset table = 0;  // Where its entries start in `if_rejected_` and `gain_if_taken_`.
  // Its best multiplier among the bins at which the customer may buy nothing.
  float if_no_purchase = 0;
};

// A choice set, which has the edges `first` ... `end - 1`.
struct Set {
  Index first;
  Index end = 0;
  Index n_bins = 1;  // The bins of the surplus.
  float count;
  // The overflow option has the highest net value of the options that it stands for, and can be
  // taken with a surplus in the first `overflow_bins` bins.
  float overflow_net = kInfeasible;
  Index overflow_bins = 0;
};

// An upper bound on what a set brings by taking one option, given the bins of the surplus and of
// the total. Each of the two bins limits the total from above, and the lower limit counts.
struct Earnings {
  float count;
  float value;
  float offset;
  float width;
  float first_bin_top;

  float operator()(Index surplus_bin, Index total_bin) const {
    const float by_surplus = value - static_cast<float>(surplus_bin) * width;
    const float by_total = static_cast<float>(total_bin) * width + first_bin_top;
    return count * ((by_surplus < by_total ? by_surplus : by_total) + offset);
  }
};

// The Lagrangian dual and its descent. Money is held in floats, as multiples of `unit`.
//
// Once the bin t of a set's surplus is fixed, its options are independent but for exactly one being
// taken. So the multipliers themselves are not stored. Each edge has two tables by t instead, and
// the set's maximum is the largest, over t, of the sum of its `if_rejected_` plus the largest of
// its `gain_if_taken_`; or the sum of its `if_no_purchase`, if that is more.
class Decomposition {
 public:
  // `width` is that of a bin. It and `unit` are in increments. All multipliers start at 0.
  Decomposition(const ChoiceSets& sets, double width, double unit)
      : unit_(unit),
        width_(static_cast<float>(width / unit)),
        first_bin_top_(static_cast<float>((sets.is_whole ? width - 1 : width) / unit)),
        edges_by_bundle_(sets.bundles->n_rows()),
        n_bins_(sets.bundles->n_rows()),
        best_bins_(sets.bundles->n_rows()),
        residuals_(sets.bundles->n_rows()) {
    add_sets(sets, width);
    Offset entries = 0;
    for (Edge& edge : edges_) {
      edge.table = entries;
      entries += sets_[edge.set].n_bins;
    }
    if_rejected_.resize(entries);
    gain_if_taken_.resize(entries);
    magnitudes_.resize(edges_.size());
    for (Index e = 0; e < length(edges_); ++e)
      set_multipliers(e, std::vector<float>(n_bins_[edges_[e].bundle]));
  }

  // Updates the multipliers of each bundle in turn. The bound holds wherever this stops.
  void sweep(Meter& meter) {
    for (Index bundle = 0; bundle < length(edges_by_bundle_) && !meter.is_spent(); ++bundle) {
      meter.work += equalize_marginals(bundle);
    }
  }

  // Each set's term of the bound, in increments. A bundle's residual is added to its first set.
  std::vector<double> bounds() const {
    std::vector<double> result;
    std::vector<double> all_rejected;
    std::vector<double> best_gain;
    for (const Set& set : sets_) result.push_back(safe_maximum(set, all_rejected, best_gain));
    for (Index bundle = 0; bundle < length(edges_by_bundle_); ++bundle) {
      if (!edges_by_bundle_[bundle].empty())
        result[edges_[edges_by_bundle_[bundle][0]].set] += residuals_[bundle] * unit_;
    }
    return result;
  }

  // For each bundle, the bin with the highest mean max-marginal at its last update.
  const std::vector<Index>& best_bins() const { return best_bins_; }

  // By set, its maximum in increments, less what summing a max-marginal in floats could lose.
  std::vector<double> cautious_maxima() const {
    std::vector<double> result;
    std::vector<double> all_rejected;
    std::vector<double> best_gain;
    for (const Set& set : sets_) {
      const double n_terms = set.end - set.first + 4;
      const double error = n_terms * n_terms * kFloatError * largest_term(set) * unit_;
      result.push_back(safe_maximum(set, all_rejected, best_gain) - error);
    }
    return result;
  }

  // Returns the first and the last bin of the bundle's total at which the bound falls by at most
  // `gap`, and marks its options that cannot be taken within that. The last is -1 if it has no end.
  std::pair<Index, Index> viable_bins(Index bundle, double gap, std::span<const double> maxima,
                                      std::vector<char>& can_be_taken) {
    const std::vector<Index>& edges = edges_by_bundle_[bundle];
    const Index n_bins = n_bins_[bundle];
    const auto is_same_set = [&](Index a, Index b) { return edges_[a].set == edges_[b].set; };
    if (edges.empty() || std::ranges::adjacent_find(edges, is_same_set) != edges.end())
      return {0, -1};

    // Holding the total in a bin replaces the maximum of each of its sets by that max-marginal.
    std::vector<double> room(n_bins, gap);
    std::vector<float> if_taken(edges.size() * n_bins, kInfeasible);
    marginals_.resize(edges.size() * n_bins);
    for (Offset k = 0; k < length(edges); ++k) {
      float* marginal = &marginals_[k * n_bins];
      find_marginal(edges[k], marginal);
      raise_by_taking(edges_[edges[k]], &if_taken[k * n_bins]);
      const double maximum = maxima[edges_[edges[k]].set];
      for (Index bin = 0; bin < n_bins; ++bin) room[bin] -= maximum - marginal[bin] * unit_;
    }
    for (Offset k = 0; k < length(edges); ++k) {
      bool is_possible = false;
      for (Index bin = 0; bin < n_bins; ++bin) {
        const double loss = double{marginals_[k * n_bins + bin]} - if_taken[k * n_bins + bin];
        is_possible |= room[bin] >= loss * unit_;
      }
      can_be_taken[edges_[edges[k]].option] = is_possible;
    }
    Index first = 0;
    Index last = n_bins - 1;
    while (first < last && room[first] < 0) ++first;
    while (last > first && room[last] < 0) --last;
    return {first, last == n_bins - 1 ? -1 : last};
  }

 private:
  // Builds the sets and their edges, and counts the bins that each set and each bundle needs.
  void add_sets(const ChoiceSets& sets, double width) {
    const std::vector<Money> max_totals = sets.totals(sets.caps);
    const bool has_whole_surpluses =
        sets.is_whole &&
        std::ranges::all_of(sets.values, [&](Money value) { return value % sets.increment == 0; });
    // Two surpluses in one bin differ by at most this.
    const double spread = has_whole_surpluses ? width - 1 : width;
    // Rounding errors must never narrow the range of bins that is allowed, so an amount is nudged
    // in the `direction` that widens it.
    const double nudge = has_whole_surpluses ? 0 : 1e-9;
    const auto bin_of = [&](double amount, double direction) {
      const double bin = std::floor(amount / width + direction * nudge);
      return static_cast<Index>(std::clamp(bin, -1.0, 1e9));
    };
    for (Index s = 0; s < sets.n_sets(); ++s) {
      Set set{.first = static_cast<Index>(edges_.size()),
              .count = static_cast<float>(sets.counts[s])};
      for (Offset at = sets.starts[s]; at < sets.starts[s + 1]; ++at) {
        const Index bundle = sets.options[at];
        const double value = sets.value(at);
        const double offset = sets.offsets[bundle];
        const Index high = bin_of(value, 1);
        if (high < 0) continue;
        set.n_bins = std::max(set.n_bins, high + 1);
        if (at - sets.starts[s] >= kParams.max_options) {
          const auto net = static_cast<float>((value + offset) / unit_);
          set.overflow_net = std::max(set.overflow_net, net);
          set.overflow_bins = std::max(set.overflow_bins, high + 1);
          continue;
        }
        const Index cap_bin = bin_of(static_cast<double>(max_totals[bundle] / sets.increment), 1);
        n_bins_[bundle] = std::max(n_bins_[bundle], std::min(high + 1, cap_bin) + 1);
        edges_by_bundle_[bundle].push_back(static_cast<Index>(edges_.size()));
        edges_.push_back({s, bundle, at, bin_of(value - spread, -1), high,
                          static_cast<float>(value / unit_), static_cast<float>(offset / unit_)});
      }
      set.end = static_cast<Index>(edges_.size());
      sets_.push_back(set);
    }
  }

  // The set's maximum in increments, summed in doubles and raised by what rounding in the tables
  // could have taken from it. The two vectors are scratch space.
  double safe_maximum(const Set& set, std::vector<double>& all_rejected,
                      std::vector<double>& best_gain) const {
    all_rejected.assign(set.n_bins, 0);
    best_gain.assign(set.n_bins, kInfeasible);
    for (Index t = 0; t < set.overflow_bins; ++t)
      best_gain[t] = set.count * (double{set.overflow_net} - t * double{width_});
    double no_purchase = 0;
    for (Index e = set.first; e < set.end; ++e) {
      const Edge& edge = edges_[e];
      for (Index t = 0; t < set.n_bins; ++t) {
        all_rejected[t] += if_rejected_[edge.table + t];
        best_gain[t] = std::max(best_gain[t], double{gain_if_taken_[edge.table + t]});
      }
      no_purchase += edge.if_no_purchase;
    }
    double best = no_purchase;
    for (Index t = 0; t < set.n_bins; ++t) best = std::max(best, all_rejected[t] + best_gain[t]);
    return (best + 4 * kFloatError * largest_term(set)) * unit_;
  }

  // A limit on the size of any entry in the set's tables.
  double largest_term(const Set& set) const {
    double largest = std::abs(set.overflow_bins ? set.count * set.overflow_net : 0);
    for (Index e = set.first; e < set.end; ++e) {
      const Edge& edge = edges_[e];
      const float largest_earnings = set.count * (edge.value + std::abs(edge.offset) + width_);
      largest = std::max(largest, double{magnitudes_[e]} + largest_earnings);
    }
    return largest;
  }

  Earnings earnings_of(const Edge& edge) const {
    return {sets_[edge.set].count, edge.value, edge.offset, width_, first_bin_top_};
  }

  // One step of the descent, which returns its work. Each edge of the bundle gets as multipliers
  // the mean of the edges' max-marginals less its own. These sum to 0 in every bin, and make all
  // the sets agree on the best bin, so no other multipliers of this bundle give a lower bound.
  double equalize_marginals(Index bundle) {
    const std::vector<Index>& edges = edges_by_bundle_[bundle];
    const Offset n_bins = n_bins_[bundle];
    if (edges.empty()) return 1;
    marginals_.resize(edges.size() * n_bins);
    mean_marginal_.assign(n_bins, 0);
    multiplier_sums_.assign(n_bins, 0);
    multipliers_.resize(n_bins);
    const float weight = 1 / static_cast<float>(edges.size());
    double work = 0;
    for (Offset k = 0; k < length(edges); ++k) {
      float* marginal = &marginals_[k * n_bins];
      work += find_marginal(edges[k], marginal);
      // A constant only moves revenue between sets. Taking one out keeps the multipliers small,
      // and so keeps their floats precise.
      const float at_last_bin = marginal[n_bins - 1];
      for (Offset bin = 0; bin < n_bins; ++bin) marginal[bin] -= at_last_bin;
      for (Offset bin = 0; bin < n_bins; ++bin) mean_marginal_[bin] += marginal[bin] * weight;
    }
    for (Offset k = 0; k < length(edges); ++k) {
      for (Offset bin = 0; bin < n_bins; ++bin) {
        const float multiplier = mean_marginal_[bin] - marginals_[k * n_bins + bin];
        multipliers_[bin] = multiplier;
        multiplier_sums_[bin] += multiplier;
      }
      set_multipliers(edges[k], multipliers_);
    }
    best_bins_[bundle] =
        static_cast<Index>(std::ranges::max_element(mean_marginal_) - mean_marginal_.begin());
    residuals_[bundle] = -*std::ranges::min_element(multiplier_sums_);
    return work;
  }

  // Fills `marginal` with the max-marginal of edge e, and returns the work. For each bin, that is
  // the most that the edge's set can get with this bundle's total held in the bin, counting the
  // multipliers of its other edges but not of this one. It is the best of three cases: the customer
  // takes another option, takes this one, or buys nothing.
  double find_marginal(Index e, float* marginal) {
    const Edge& edge = edges_[e];
    const Set& set = sets_[edge.set];
    const Index n_surplus_bins = set.n_bins;
    const Index n_total_bins = n_bins_[edge.bundle];

    // Combine the tables of the set's other options, for each bin t of the surplus.
    others_rejected_.assign(n_surplus_bins, 0);
    other_taken_.assign(n_surplus_bins + 1, kInfeasible);
    float* others_rejected = others_rejected_.data();
    float* other_taken = other_taken_.data();
    float no_purchase = 0;
    for (Index t = 0; t < set.overflow_bins; ++t)
      other_taken[t] = set.count * (set.overflow_net - static_cast<float>(t) * width_);
    for (Index other = set.first; other < set.end; ++other) {
      if (other == e) continue;
      const float* if_rejected = &if_rejected_[edges_[other].table];
      const float* gain_if_taken = &gain_if_taken_[edges_[other].table];
      for (Index t = 0; t < n_surplus_bins; ++t) {
        others_rejected[t] += if_rejected[t];
        other_taken[t] = std::max(other_taken[t], gain_if_taken[t]);
      }
      no_purchase += edges_[other].if_no_purchase;
    }
    // From here on, other_taken[t] is the most from taking another option with a surplus in bin t
    // or above.
    for (Index t = n_surplus_bins - 1; t >= 0; --t)
      other_taken[t] = std::max(other_taken[t] + others_rejected[t], other_taken[t + 1]);

    // Another option is taken. It must leave at least the surplus that this one would.
    const Index n_affordable = std::min(n_total_bins, edge.high + 1);
    for (Index bin = 0; bin < n_affordable; ++bin)
      marginal[bin] = other_taken[std::max(edge.low - bin, 0)];

    raise_by_taking(edge, marginal);

    // Nothing is bought, which is possible from bin `high` on. Above that bin this option is too
    // dear to matter, so any other may be taken too.
    if (n_affordable > edge.high) marginal[edge.high] = std::max(marginal[edge.high], no_purchase);
    std::fill(marginal + n_affordable, marginal + n_total_bins,
              std::max(other_taken[0], no_purchase));

    return n_surplus_bins *
           (kParams.work_per_bin + kParams.work_per_bin_and_option * (set.end - set.first));
  }

  // Raises each bin of `marginal` to what the set gets by taking the edge's option. The bins of its
  // total and of the surplus then add up to `bin_sum`. `others_rejected_` must be that of the edge.
  void raise_by_taking(const Edge& edge, float* marginal) const {
    const float* others_rejected = others_rejected_.data();
    const Earnings earnings = earnings_of(edge);
    for (Index bin_sum = std::max(edge.low, 0); bin_sum <= edge.high; ++bin_sum) {
      const Index end = std::min(n_bins_[edge.bundle], bin_sum + 1);
      for (Index bin = 0; bin < end; ++bin) {
        const Index t = bin_sum - bin;
        marginal[bin] = std::max(marginal[bin], others_rejected[t] + earnings(t, bin));
      }
    }
  }

  // Gives edge e new multipliers, one for each bin of its total, by rebuilding its tables.
  void set_multipliers(Index e, std::span<const float> multipliers) {
    Edge& edge = edges_[e];
    const Index n_surplus_bins = sets_[edge.set].n_bins;
    const auto n_total_bins = static_cast<Index>(multipliers.size());
    float* if_rejected = &if_rejected_[edge.table];
    float* gain_if_taken = &gain_if_taken_[edge.table];

    float best = kInfeasible;
    float magnitude = 0;
    best_from_bin_.resize(n_total_bins);
    for (Index bin = n_total_bins - 1; bin >= 0; --bin) {
      best = std::max(best, multipliers[bin]);
      best_from_bin_[bin] = best;
      magnitude = std::max(magnitude, std::abs(multipliers[bin]));
    }
    magnitudes_[e] = 2 * magnitude;
    edge.if_no_purchase = edge.high < n_total_bins ? best_from_bin_[edge.high] : kInfeasible;

    // A rejected option has its total in bin `low - t` or above. For a small t the cap rules out
    // all those bins, and from t = low on every bin is allowed.
    const Index first_feasible = std::max(edge.low - n_total_bins + 1, 0);
    const Index low = std::max(edge.low, 0);
    std::fill_n(if_rejected, first_feasible, kInfeasible);
    for (Index t = first_feasible; t < low; ++t) if_rejected[t] = best_from_bin_[low - t];
    std::fill(if_rejected + low, if_rejected + n_surplus_bins, best);

    std::fill_n(gain_if_taken, n_surplus_bins, kInfeasible);
    const Earnings earnings = earnings_of(edge);
    for (Index bin_sum = low; bin_sum <= edge.high; ++bin_sum) {
      for (Index t = std::max(bin_sum - n_total_bins + 1, 0); t <= bin_sum; ++t) {
        const Index bin = bin_sum - t;
        gain_if_taken[t] =
            std::max(gain_if_taken[t], multipliers[bin] + earnings(t, bin) - if_rejected[t]);
      }
    }
  }

  double unit_;
  float width_;
  float first_bin_top_;  // The highest total in bin 0.
  std::vector<Set> sets_;
  std::vector<Edge> edges_;
  std::vector<std::vector<Index>> edges_by_bundle_;
  // The bins of each bundle's total. The last has no upper end, unless it holds the cap.
  std::vector<Index> n_bins_;
  std::vector<Index> best_bins_;
  // Rounding keeps a bundle's multipliers from summing to exactly 0. This is the most by which they
  // fall short in any bin, which the bound must add back.
  std::vector<double> residuals_;

  // For each edge and bin of the surplus: the edge's best multiplier if its option is rejected, and
  // how much more its multiplier and earnings come to if the option is taken.
  std::vector<float> if_rejected_;
  std::vector<float> gain_if_taken_;
  // For each edge, a limit on the difference of two of its multipliers.
  std::vector<float> magnitudes_;

  // These are scratch space, kept to save allocations.
  std::vector<float> marginals_;
  std::vector<float> mean_marginal_;
  std::vector<float> multipliers_;
  std::vector<double> multiplier_sums_;
  std::vector<float> others_rejected_;
  std::vector<float> other_taken_;
  std::vector<float> best_from_bin_;
};

// The size of the dual if bins were one increment wide. Wider bins divide all three by their width.
struct DualSize {
  double table_entries = 0;
  double sweep_work = 0;
  double mean_top_value = 0;  // The mean over the sets of their highest value, in increments.
};

DualSize dual_size(const ChoiceSets& sets) {
  DualSize size;
  for (Index set = 0; set < sets.n_sets(); ++set) {
    const auto values =
        std::span(sets.values).subspan(sets.starts[set], sets.starts[set + 1] - sets.starts[set]);
    const double top_value = std::max(
        static_cast<double>(std::ranges::max(values)) / static_cast<double>(sets.increment), 1.0);
    const auto n_options = static_cast<double>(std::min(length(values), kParams.max_options));
    size.table_entries += n_options * top_value;
    size.mean_top_value += top_value / sets.n_sets();
    size.sweep_work += n_options * top_value *
                       (kParams.work_per_bin + kParams.work_per_bin_and_option * n_options);
  }
  return size;
}

// Sweeps until the bound has all but stopped falling. If a `profit` is known, the fall is measured
// against the gap to it, which is what narrowing depends on.
Relaxation descend(Decomposition& decomposition, double width, Budget budget, Control& control,
                   double profit) {
  Meter meter(budget, control);
  std::vector<double> bounds = decomposition.bounds();
  const auto bound = [&] { return std::accumulate(bounds.begin(), bounds.end(), 0.0); };
  const auto least_fall = [&] {
    return profit == 0 ? kParams.min_improvement * std::abs(bound())
                       : kParams.min_gap_improvement * (bound() - profit);
  };
  double previous = HUGE_VAL;
  while (previous - bound() > least_fall() && meter.used() < 1) {
    previous = bound();
    for (int k = 0; k < kParams.sweeps_per_check; ++k) decomposition.sweep(meter);
    bounds = decomposition.bounds();
  }
  std::vector<Money> totals;
  for (Index bin : decomposition.best_bins()) totals.push_back(bin * static_cast<Money>(width));
  return {bounds, totals, meter.work};
}

}  // namespace

Relaxation lagrangian_bound(const ChoiceSets& sets, Budget budget, Control& control) {
  // Take the narrowest bins that the time and the memory allow.
  const DualSize size = dual_size(sets);
  const double allowed_work = std::min(budget.work, budget.seconds * 1e9);
  const double width = std::ceil(std::max({kParams.planned_sweeps * size.sweep_work / allowed_work,
                                           size.table_entries / kParams.max_table_entries,
                                           size.mean_top_value / kParams.max_bins}));
  const bool is_fine_enough = width <= std::max(size.mean_top_value / kParams.min_bins, 1.0);
  if (!is_fine_enough || sets.n_sets() == 0) return {};

  Decomposition decomposition(sets, width, size.mean_top_value);
  return descend(decomposition, width, budget, control, 0);
}

Narrowing narrow(const ChoiceSets& sets, std::span<const double> revenues, double bins,
                 Budget budget, Control& control) {
  require(length(revenues) == sets.n_sets() && sets.n_sets() > 0 && bins >= 1,
          "narrowing needs some sets, the revenue of each, and a bin");
  const DualSize size = dual_size(sets);
  const double width = std::ceil(
      std::max(size.table_entries / kParams.max_table_entries, size.mean_top_value / bins));
  Decomposition decomposition(sets, width, size.mean_top_value);
  const double profit = std::accumulate(revenues.begin(), revenues.end(), 0.0);
  Narrowing found{descend(decomposition, width, budget, control, profit), {}, {}, {}};

  const std::vector<Index> components = sets.components();
  const auto component_of = [&](Index bundle) {
    const Sparse& lists = sets.bundles->lists();
    return components[lists.columns[lists.starts[bundle]]];
  };
  std::vector<double> gaps(sets.n_items(), 0.0);
  for (Index set = 0; set < sets.n_sets(); ++set) {
    const double gap = found.relaxation.bounds[set] - revenues[set];
    gaps[component_of(sets.options[sets.starts[set]])] += gap;
  }
  const std::vector<double> maxima = decomposition.cautious_maxima();
  const auto step = static_cast<Money>(width);
  found.can_be_taken.assign(sets.options.size(), true);
  for (Index bundle = 0; bundle < sets.bundles->n_rows(); ++bundle) {
    const double gap = gaps[component_of(bundle)];
    const auto [first, last] = decomposition.viable_bins(bundle, gap, maxima, found.can_be_taken);
    found.low.push_back(first * step);
    found.high.push_back(last < 0 ? std::numeric_limits<Money>::max()
                                  : (last + 1) * step - Money{sets.is_whole});
  }
  return found;
}

}  // namespace itempricing::choice
