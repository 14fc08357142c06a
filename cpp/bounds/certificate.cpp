// Evaluates the Lagrangian dual (dual.hpp) at the present multipliers, which gives the bound.
//
// Any multipliers give a valid bound, so nothing here relies on the descent. The terms are
// computed in doubles with true maxima, and each is raised by more than its rounding error.
#include <cmath>

#include "bounds/dual.hpp"

namespace itempricing {
namespace {

// The rounding error of a sum is under 2^-53 times the number of its terms times their magnitudes.
// These relative margins, for one term of the dual and for the sum of all terms, are wider.
constexpr double kMargin = 0x1p-48;
constexpr double kFinalMargin = 1e-10;
// This number is beyond any bin, and stands for the open end of a slot.
constexpr std::int64_t kFar = std::int64_t{1} << 40;

struct CertificateParams {
  // A thread evaluates this many terms between checks of the control. Fewer stop sooner, and more
  // cost less to hand out.
  std::int64_t terms_per_task = 64;
};
constexpr CertificateParams kParams;

// One entry of a table, which covers the bins from `low` to `high`.
struct Slot {
  std::int64_t low;
  std::int64_t high;
  double score;
};

double padded(double x) { return x + kMargin * std::abs(x); }

// A table of multipliers that answers range maximum queries. Its scores are raised by more
// than the rounding error of a sum of three.
class Table {
 public:
  Table(const Bins& bins, const float* scores) : bins_(bins) {
    slots.reserve(bins.slots());
    for (Index k = 0; k < bins.count; ++k) {
      slots.push_back({bins.first + k, bins.first + k, padded(scores[k])});
    }
    if (bins.has_below) slots.push_back({-kFar, bins.below, padded(scores[bins.count])});
    slots.push_back({bins.above, kFar, padded(scores[bins.count + 1])});
    prefix_maxima_.resize(bins.count);
    suffix_maxima_.resize(bins.count);
    double prefix_max = -HUGE_VAL;
    double suffix_max = -HUGE_VAL;
    for (Index k = 0; k < bins.count; ++k) {
      const Index back = bins.count - 1 - k;
      prefix_max = std::max(prefix_max, slots[k].score);
      suffix_max = std::max(suffix_max, slots[back].score);
      prefix_maxima_[k] = prefix_max;
      suffix_maxima_[back] = suffix_max;
    }
  }

  // Returns the highest score of a slot that overlaps the bins from `low` to `high`. The range
  // must have at most two bins or an open end, so prefix and suffix maxima are enough.
  double best(std::int64_t low, std::int64_t high) const {
    double result = high >= bins_.above ? slots.back().score : -HUGE_VAL;
    if (bins_.has_below && low <= bins_.below) result = std::max(result, slots[bins_.count].score);
    const std::int64_t last = bins_.count - 1;
    const std::int64_t begin = std::max<std::int64_t>(low - bins_.first, 0);
    const std::int64_t end = std::min(high - bins_.first, last);
    if (begin > end) return result;
    if (begin == 0) return std::max(result, prefix_maxima_[end]);
    if (end == last) return std::max(result, suffix_maxima_[begin]);
    return std::max({result, slots[begin].score, slots[end].score});
  }

  // The closed bins come first, then the open ones.
  std::vector<Slot> slots;

 private:
  Bins bins_;
  std::vector<double> prefix_maxima_;
  std::vector<double> suffix_maxima_;
};

}  // namespace

// Returns a relation's term of the dual: the highest sum of its multipliers over the bins
// that it allows together.
double Dual::relation_term(const Factor& factor) const {
  const auto multipliers_of = [&](int side) {
    return Table(factor.tables[side].bins, &multipliers_[factor.tables[side].start]);
  };
  const Table a = multipliers_of(0);
  const Table b = multipliers_of(1);
  double highest = -HUGE_VAL;
  if (factor.arity == 2) {
    // The relation is a <= b, so b may be in any bin from a's upward.
    for (const Slot& x : a.slots) highest = std::max(highest, x.score + b.best(x.low, kFar));
    return highest;
  }
  // The relation is a + b = whole. Bins are closed below and open above, so bins i and j add up
  // to bin i + j or the next. Pairs of closed bins are first reduced to the best for each i +
  // j, in `closed`; a pair with an open bin is looked up at once.
  const Table whole = multipliers_of(2);
  const Index n_a = factor.tables[0].bins.count;
  const Index n_b = factor.tables[1].bins.count;
  std::vector<double> closed(n_a + n_b - 1, -HUGE_VAL);
  std::vector<double> scores(n_b);
  for (Index j = 0; j < n_b; ++j) scores[j] = b.slots[j].score;
  for (Index i = 0; i < length(a.slots); ++i) {
    const Slot x = a.slots[i];
    const Index n_closed = i < n_a ? n_b : 0;
    for (Index j = 0; j < n_closed; ++j) {
      const double sum = x.score + scores[j];
      const double old = closed[i + j];
      closed[i + j] = sum > old ? sum : old;
    }
    for (const Slot& y : std::span(b.slots).subspan(n_closed)) {
      highest =
          std::max(highest, x.score + y.score + whole.best(x.low + y.low, x.high + y.high + 1));
    }
  }
  for (Index k = 0; k < length(closed); ++k) {
    const std::int64_t bin = a.slots[0].low + b.slots[0].low + k;
    highest = std::max(highest, closed[k] + whole.best(bin, bin + 1));
  }
  return highest;
}

// Returns a total's term of the dual: the maximum, over its bins, of its revenue less its
// multipliers in all its relations.
double Dual::total_term(Index t) const {
  const Total& total = totals_[t];
  const Bins& bins = total.bins;
  std::vector<double> reduced_revenue(bins.slots());
  tabulate_revenue(curves_, total, reduced_revenue.data());
  const double margin = kMargin * (total.degree + 2);
  for (double& amount : reduced_revenue) amount += margin * std::abs(amount);
  const auto subtract = [&](double& amount, double multiplier) {
    amount -= multiplier - margin * std::abs(multiplier);
  };
  for (const Membership membership : memberships_of(t)) {
    const MemberTable& table = factors_[membership.factor].tables[membership.side];
    const float* multiplier = &multipliers_[table.start];
    for (Index k = 0; k < bins.count; ++k) {
      subtract(reduced_revenue[k],
               multiplier[((bins.first + k) >> table.shift) - table.bins.first]);
    }
    subtract(reduced_revenue[bins.count], multiplier[table.bins.count]);
    subtract(reduced_revenue[bins.count + 1], multiplier[table.bins.count + 1]);
  }
  if (!bins.has_below) reduced_revenue[bins.count] = -HUGE_VAL;
  return std::ranges::max(reduced_revenue);
}

// A bundle in no relation keeps the most that it could bring alone, and so do all bundles if
// the descent has overflowed. Every other term is credited to a bundle of its component.
std::vector<double> Dual::certify(Team& team) const {
  std::vector<double> bounds = curves_.best_revenues();
  if (!std::ranges::all_of(multipliers_,
                           [](float multiplier) { return std::isfinite(multiplier); }))
    return bounds;

  std::vector<double> terms(totals_.size() + factors_.size());
  const std::int64_t n_totals = length(totals_);
  team.run((length(terms) + kParams.terms_per_task - 1) / kParams.terms_per_task,
           [&](std::int64_t block) {
             control_.check();
             for (auto k = block * kParams.terms_per_task;
                  k < std::min((block + 1) * kParams.terms_per_task, length(terms)); ++k) {
               if (k >= n_totals) {
                 terms[k] = relation_term(factors_[k - n_totals]);
               } else if (totals_[k].degree > 0) {
                 terms[k] = total_term(static_cast<Index>(k));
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
