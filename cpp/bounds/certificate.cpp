// The value of the dual, in doubles and with hard maxima. It trusts nothing that the sweeps did.
#include <cmath>

#include "bounds/dual.hpp"

namespace itempricing {
namespace {

// Each sum below is off by under (its terms) * 2^-53 * (their sizes); the margins are far wider.
constexpr double kMargin = 0x1p-48;
constexpr double kFinalMargin = 1e-10;
constexpr std::int64_t kFar = std::int64_t{1} << 40;  // Beyond any bin: the end of an open slot.
constexpr std::int64_t kBlock = 64;  // Terms in a task, and between checks of the control.

// A slot of a table: the bins from `low` to `high`.
struct Slot {
  std::int64_t low, high;
  double score;
};

double padded(double x) { return x + kMargin * std::abs(x); }

// A table whose scores are raised by more than any rounding in a sum of three.
class Table {
 public:
  Table(const Bins& bins, const float* scores) : bins_(bins) {
    slots.reserve(bins.slots());
    for (Index k = 0; k < bins.count; ++k) {
      slots.push_back({bins.first + k, bins.first + k, padded(scores[k])});
    }
    if (bins.has_below) slots.push_back({-kFar, bins.below, padded(scores[bins.count])});
    slots.push_back({bins.above, kFar, padded(scores[bins.count + 1])});
    up_to_.resize(bins.count);
    from_.resize(bins.count);
    double left = -HUGE_VAL, right = -HUGE_VAL;
    for (Index k = 0, back = bins.count - 1; k < bins.count; ++k, --back) {
      up_to_[k] = left = std::max(left, slots[k].score);
      from_[back] = right = std::max(right, slots[back].score);
    }
  }

  // The best slot that meets the bins from `low` to `high`: two bins, or a range with an open end.
  double best(std::int64_t low, std::int64_t high) const {
    double result = high >= bins_.above ? slots.back().score : -HUGE_VAL;
    if (bins_.has_below && low <= bins_.below) result = std::max(result, slots[bins_.count].score);
    const std::int64_t last = bins_.count - 1, begin = std::max<std::int64_t>(low - bins_.first, 0);
    const std::int64_t end = std::min(high - bins_.first, last);
    if (begin > end) return result;
    if (begin == 0) return std::max(result, up_to_[end]);
    if (end == last) return std::max(result, from_[begin]);
    return std::max({result, slots[begin].score, slots[end].score});
  }

  std::vector<Slot> slots;  // The closed ones first.

 private:
  Bins bins_;
  std::vector<double> up_to_, from_;
};

}  // namespace

// The highest sum of its shares over the bins that the relation allows together.
double Dual::most_received(const Factor& factor) const {
  const auto table = [&](int side) {
    return Table(factor.seats[side].bins, &shares_[factor.seats[side].start]);
  };
  const Table a = table(0), b = table(1);
  double most = -HUGE_VAL;
  if (factor.arity == 2) {
    for (const Slot& x : a.slots) most = std::max(most, x.score + b.best(x.low, kFar));
    return most;
  }
  // Bins are closed below and open above, so bins i and j add up to bin i + j or the next.
  const Table whole = table(2);
  const Index n_a = factor.seats[0].bins.count, n_b = factor.seats[1].bins.count;
  std::vector<double> closed(n_a + n_b - 1, -HUGE_VAL), scores(n_b);
  for (Index j = 0; j < n_b; ++j) scores[j] = b.slots[j].score;
  for (Index i = 0; i < length(a.slots); ++i) {
    const Slot x = a.slots[i];
    const Index n_closed = i < n_a ? n_b : 0;
    for (Index j = 0; j < n_closed; ++j) {
      const double sum = x.score + scores[j], old = closed[i + j];
      closed[i + j] = sum > old ? sum : old;
    }
    for (const Slot& y : std::span(b.slots).subspan(n_closed)) {
      most = std::max(most, x.score + y.score + whole.best(x.low + y.low, x.high + y.high + 1));
    }
  }
  for (Index k = 0; k < length(closed); ++k) {
    const std::int64_t bin = a.slots[0].low + b.slots[0].low + k;
    most = std::max(most, closed[k] + whole.best(bin, bin + 1));
  }
  return most;
}

// The highest, over its bins, of a total's revenue less the shares that it hands out.
double Dual::most_kept(Index t) const {
  const Total& total = totals_[t];
  const Bins& bins = total.bins;
  std::vector<double> kept(bins.slots());
  tabulate_revenue(curves_, total, kept.data());
  const double margin = kMargin * (total.degree + 2);
  for (double& amount : kept) amount += margin * std::abs(amount);
  const auto give = [&](double& amount, double share) {
    amount -= share - margin * std::abs(share);
  };
  for (const Place place : places_of(t)) {
    const Seat& seat = factors_[place.factor].seats[place.side];
    const float* share = &shares_[seat.start];
    for (Index k = 0; k < bins.count; ++k) {
      give(kept[k], share[((bins.first + k) >> seat.shift) - seat.bins.first]);
    }
    give(kept[bins.count], share[seat.bins.count]);
    give(kept[bins.count + 1], share[seat.bins.count + 1]);
  }
  if (!bins.has_below) kept[bins.count] = -HUGE_VAL;
  return std::ranges::max(kept);
}

std::vector<double> Dual::certify(Team& team) const {
  std::vector<double> bounds = curves_.best_revenues();
  if (!std::ranges::all_of(shares_, [](float share) { return std::isfinite(share); }))
    return bounds;

  std::vector<double> terms(totals_.size() + factors_.size());
  const std::int64_t n_totals = length(totals_);
  team.run((length(terms) + kBlock - 1) / kBlock, [&](std::int64_t block) {
    control_.check();
    for (auto k = block * kBlock; k < std::min((block + 1) * kBlock, length(terms)); ++k) {
      if (k >= n_totals) {
        terms[k] = most_received(factors_[k - n_totals]);
      } else if (totals_[k].degree > 0) {
        terms[k] = most_kept(static_cast<Index>(k));
      }
    }
  });
  for (Index b = 0; b < curves_.n_bundles(); ++b) {
    if (totals_[b].degree > 0) bounds[b] = 0;
  }
  for (std::int64_t k = 0; k < length(terms); ++k) {
    const Total& owner = totals_[k < n_totals ? k : relations_[k - n_totals].members[0]];
    bounds[owner.bundle] += terms[k] + kFinalMargin * std::abs(terms[k]);
  }
  return bounds;
}

}  // namespace itempricing
