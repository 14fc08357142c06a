#include "choice/bound.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace itempricing::choice {
namespace {

// A set's further options count as one, which may be taken at any price and draws nobody away.
constexpr Offset kMostOptions = 24;
constexpr double kSweeps = 40;  // The bins are as fine as allows this many. More need coarser ones.
constexpr double kFewestBins = 8, kMostBins = 1024;  // Of a set's best value, on average.
constexpr double kMostEntries = 2e7;                 // Of the tables.
constexpr double kWorkPerBin = 12, kWorkPerBinAndOption = 0.7;
constexpr double kSettled = 1e-6;  // A sweep that gains a smaller share of the bound is the last.
constexpr float kNever = -1e30f;
constexpr double kFloatError = 3e-7;  // Of the largest term in a table's entry.

// A customer's surplus is cut into bins of the same width as the totals. With a surplus in bin t,
// the option that is taken has its total in bin `high - t` or `low - t`, and every other option
// has its total in bin `low - t` or above.
struct Edge {
  Index set, bundle, low, high;
  float value, offset;
  Offset table;      // Where its `passed` and `gains` start. Both are by bin of the surplus.
  float unsold = 0;  // The best multiplier among the bins at which it may not be bought.
};

struct Set {
  Index first, end, n_bins;
  float count, other_net;
  Index other_bins;  // The further options can be taken with a surplus in so many bins.
};

// The most that an option brings with the surplus in bin t and its total in `bin`.
struct Earnings {
  float count, value, offset, width, top;

  float operator()(Index t, Index bin) const {
    const float by_surplus = value - static_cast<float>(t) * width,
                by_bin = static_cast<float>(bin) * width + top;
    return count * ((by_surplus < by_bin ? by_surplus : by_bin) + offset);
  }
};

class Decomposition {
 public:
  Decomposition(const ChoiceSets& sets, double width, double unit)
      : unit_(unit), width_(static_cast<float>(width / unit)) {
    const std::vector<Money> most = sets.totals(sets.caps);
    const bool is_on_lattice = sets.is_whole && std::ranges::all_of(sets.values, [&](Money v) {
                                 return v % sets.increment == 0;
                               });
    const double spread = is_on_lattice ? width - 1 : width;  // Of the surpluses in one bin.
    top_ = static_cast<float>((sets.is_whole ? width - 1 : width) / unit);
    // Rounding may widen the bins that are allowed, and never narrow them.
    const double doubt = is_on_lattice ? 0 : 1e-9;
    const auto bin = [&](double amount, double way) {
      return static_cast<Index>(std::clamp(std::floor(amount / width + way * doubt), -1.0, 1e9));
    };
    by_bundle_.resize(most.size());
    n_bins_.resize(most.size());
    Offset entries = 0;
    for (Index s = 0; s < sets.n_sets(); ++s) {
      Set set{static_cast<Index>(edges_.size()),  0,      1,
              static_cast<float>(sets.counts[s]), kNever, 0};
      for (Offset at = sets.starts[s]; at < sets.starts[s + 1]; ++at) {
        const double value = sets.value(at), offset = sets.offsets[sets.options[at]];
        const Index high = bin(value, 1);
        if (high < 0) continue;
        set.n_bins = std::max(set.n_bins, high + 1);
        if (at - sets.starts[s] >= kMostOptions) {
          set.other_net = std::max(set.other_net, static_cast<float>((value + offset) / unit));
          set.other_bins = std::max(set.other_bins, high + 1);
          continue;
        }
        const Index bundle = sets.options[at];
        const Index cap = bin(static_cast<double>(most[bundle] / sets.increment), 1);
        n_bins_[bundle] = std::max(n_bins_[bundle], std::min(high + 1, cap) + 1);
        by_bundle_[bundle].push_back(static_cast<Index>(edges_.size()));
        edges_.push_back({s, bundle, bin(value - spread, -1), high,
                          static_cast<float>(value / unit), static_cast<float>(offset / unit), 0});
      }
      set.end = static_cast<Index>(edges_.size());
      for (Index e = set.first; e < set.end; ++e)
        edges_[e].table = std::exchange(entries, entries + set.n_bins);
      sets_.push_back(set);
    }
    passed_.resize(entries), gains_.resize(entries), residuals_.resize(most.size()),
        favoured_.resize(most.size());
    for (Edge& edge : edges_) store(edge, std::vector<float>(n_bins_[edge.bundle]));
  }

  void sweep(Meter& meter) {
    for (Index bundle = 0; bundle < length(by_bundle_) && !meter.is_spent(); ++bundle) {
      meter.work += even_out(bundle);
    }
  }

  // In doubles, and with room for the rounding in the tables.
  std::vector<double> bounds() const {
    std::vector<double> result, sums, gains;
    for (const Set& set : sets_) {
      sums.assign(set.n_bins, 0), gains.assign(set.n_bins, kNever);
      for (Index t = 0; t < set.other_bins; ++t)
        gains[t] = set.count * (double{set.other_net} - t * double{width_});
      double unsold = 0, largest = std::abs(set.other_bins ? set.count * set.other_net : 0);
      for (Index e = set.first; e < set.end; ++e) {
        const Edge& edge = edges_[e];
        for (Index t = 0; t < set.n_bins; ++t) {
          sums[t] += passed_[edge.table + t];
          gains[t] = std::max(gains[t], double{gains_[edge.table + t]});
        }
        unsold += edge.unsold;
        largest = std::max(
            largest, double{sizes_[e]} + set.count * (edge.value + std::abs(edge.offset) + width_));
      }
      double best = unsold;
      for (Index t = 0; t < set.n_bins; ++t) best = std::max(best, sums[t] + gains[t]);
      result.push_back((best + 4 * kFloatError * largest) * unit_);
    }
    for (Index bundle = 0; bundle < length(by_bundle_); ++bundle) {
      if (!by_bundle_[bundle].empty())
        result[edges_[by_bundle_[bundle][0]].set] += residuals_[bundle] * unit_;
    }
    return result;
  }

  // By bundle, the bin that its sets like best.
  const std::vector<Index>& favoured() const { return favoured_; }

 private:
  Earnings earnings_of(const Edge& edge) const {
    return {sets_[edge.set].count, edge.value, edge.offset, width_, top_};
  }

  double even_out(Index bundle) {
    const std::vector<Index>& own = by_bundle_[bundle];
    const Offset n_bins = n_bins_[bundle];
    if (own.empty()) return 1;
    marginals_.resize(own.size() * n_bins);
    mean_.assign(n_bins, 0), sum_.assign(n_bins, 0), multipliers_.resize(n_bins);
    const float share = 1 / static_cast<float>(own.size());
    double work = 0;
    for (Offset k = 0; k < length(own); ++k) {
      float* marginal = &marginals_[k * n_bins];
      work += find_marginal(own[k], marginal);
      for (Offset bin = 0; bin < n_bins; ++bin) mean_[bin] += marginal[bin] * share;
    }
    for (Offset k = 0; k < length(own); ++k) {
      for (Offset bin = 0; bin < n_bins; ++bin)
        sum_[bin] += multipliers_[bin] = mean_[bin] - marginals_[k * n_bins + bin];
      store(edges_[own[k]], multipliers_);
    }
    favoured_[bundle] = static_cast<Index>(std::ranges::max_element(mean_) - mean_.begin());
    residuals_[bundle] = -*std::ranges::min_element(sum_);  // What rounding left of their sum.
    return work;
  }

  // By bin of the edge's total: the set's best, without the edge's own multiplier, less its
  // highest.
  double find_marginal(Index e, float* marginal) {
    const Edge& edge = edges_[e];
    const Set& set = sets_[edge.set];
    const Index n = set.n_bins, n_bins = n_bins_[edge.bundle];
    rest_.assign(n, 0), best_.assign(n + 1, kNever);
    float *rest = rest_.data(), *best = best_.data(), unsold = 0;
    for (Index t = 0; t < set.other_bins; ++t)
      best[t] = set.count * (set.other_net - static_cast<float>(t) * width_);
    for (Index other = set.first; other < set.end; ++other) {
      if (other == e) continue;
      const float *passed = &passed_[edges_[other].table], *gains = &gains_[edges_[other].table];
      for (Index t = 0; t < n; ++t) rest[t] += passed[t], best[t] = std::max(best[t], gains[t]);
      unsold += edges_[other].unsold;
    }
    for (Index t = n - 1; t >= 0; --t) best[t] = std::max(best[t] + rest[t], best[t + 1]);
    const Index sold = std::min(n_bins, edge.high + 1);
    for (Index bin = 0; bin < sold; ++bin) marginal[bin] = best[std::max(edge.low - bin, 0)];
    const Earnings earnings = earnings_of(edge);
    for (Index sum = std::max(edge.low, 0); sum <= edge.high; ++sum) {
      for (Index bin = 0, end = std::min(n_bins, sum + 1); bin < end; ++bin) {
        marginal[bin] = std::max(marginal[bin], rest[sum - bin] + earnings(sum - bin, bin));
      }
    }
    if (sold > edge.high) marginal[edge.high] = std::max(marginal[edge.high], unsold);
    std::fill(marginal + sold, marginal + n_bins, std::max(best[0], unsold));
    const float last = marginal[n_bins - 1];
    for (Index bin = 0; bin < n_bins; ++bin) marginal[bin] -= last;
    return n * (kWorkPerBin + kWorkPerBinAndOption * (set.end - set.first));
  }

  // Fills the edge's tables: its best multiplier if it is passed over, and what taking it adds.
  void store(Edge& edge, std::span<const float> multipliers) {
    const Index n = sets_[edge.set].n_bins, n_bins = static_cast<Index>(multipliers.size());
    float *passed = &passed_[edge.table], *gains = &gains_[edge.table], best = kNever, size = 0;
    above_.resize(n_bins);
    for (Index bin = n_bins - 1; bin >= 0; --bin) {
      above_[bin] = best = std::max(best, multipliers[bin]);
      size = std::max(size, std::abs(multipliers[bin]));
    }
    sizes_.resize(edges_.size());
    sizes_[&edge - edges_.data()] = 2 * size;
    edge.unsold = edge.high < n_bins ? above_[edge.high] : kNever;
    const Index barred = std::max(edge.low - n_bins + 1, 0), last = std::max(edge.low, 0);
    std::fill_n(passed, barred, kNever);
    for (Index t = barred; t < last; ++t) passed[t] = above_[last - t];
    std::fill(passed + last, passed + n, best);
    std::fill_n(gains, n, kNever);
    const Earnings earnings = earnings_of(edge);
    for (Index sum = last; sum <= edge.high; ++sum) {
      for (Index t = std::max(sum - n_bins + 1, 0); t <= sum; ++t) {
        gains[t] = std::max(gains[t], multipliers[sum - t] + earnings(t, sum - t) - passed[t]);
      }
    }
  }

  double unit_;
  float width_, top_;  // The latter is the highest total in bin 0.
  std::vector<Set> sets_;
  std::vector<Edge> edges_;
  std::vector<std::vector<Index>> by_bundle_;
  std::vector<Index> n_bins_;  // By bundle. The last bin has no end, unless it holds the cap.
  std::vector<float> passed_, gains_, sizes_;
  std::vector<Index> favoured_;
  std::vector<double> residuals_, sum_;
  std::vector<float> marginals_, mean_, multipliers_, rest_, best_, above_;
};

}  // namespace

Relaxation lagrangian_bound(const ChoiceSets& sets, Budget budget, Control& control) {
  // The tables and the work of a sweep, if bins were one increment wide.
  double entries = 0, work = 0, mean_best = 0;
  for (Index set = 0; set < sets.n_sets(); ++set) {
    const auto own =
        std::span(sets.values).subspan(sets.starts[set], sets.starts[set + 1] - sets.starts[set]);
    const double best = std::max(
        static_cast<double>(std::ranges::max(own)) / static_cast<double>(sets.increment), 1.0);
    const auto size = static_cast<double>(std::min(length(own), kMostOptions));
    entries += size * best, mean_best += best / sets.n_sets();
    work += size * best * (kWorkPerBin + kWorkPerBinAndOption * size);
  }
  const double allowed = std::min(budget.work, budget.seconds * 1e9);
  const double width = std::ceil(
      std::max({kSweeps * work / allowed, entries / kMostEntries, mean_best / kMostBins}));
  if (!(width <= std::max(mean_best / kFewestBins, 1.0)) || sets.n_sets() == 0) return {};
  Meter meter(budget, control);
  Decomposition decomposition(sets, width, mean_best);
  std::vector<double> bounds = decomposition.bounds();
  const auto sum = [&] { return std::accumulate(bounds.begin(), bounds.end(), 0.0); };
  for (double before = HUGE_VAL; before - sum() > kSettled * std::abs(sum()) && meter.used() < 1;) {
    before = sum();
    for (int k = 0; k < 4; ++k) decomposition.sweep(meter);
    bounds = decomposition.bounds();
  }
  std::vector<Money> totals;
  for (Index bin : decomposition.favoured()) totals.push_back(bin * static_cast<Money>(width));
  return {bounds, totals};
}

}  // namespace itempricing::choice
