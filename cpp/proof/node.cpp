#include "proof/node.hpp"

#include <cmath>
#include <numeric>

#include "proof/packing.hpp"
#include "simd/proof.hpp"

namespace itempricing {
namespace {

constexpr double kLeastPivot = 1e-7;         // A smaller rate may be rounding error.
constexpr double kTie = 1e-12;               // Shifts that differ by less block together.
constexpr double kRelativeTolerance = 1e-9;  // Of the mean value. Totals this close are equal.
constexpr double kPadTolerances = 10;        // Slack on a narrowed range, against rounding error.
constexpr double kCertifyMargin = 1e-14;     // Of the terms' sizes, for the rounding of their sum.
constexpr Offset kRoundsPerRow = 10;         // Ends a simplex that cycles; its bound still holds.
// The share of a range that narrowing must remove. Less is tighter, but rebuilds more envelopes.
constexpr double kLeastShrink = 0.07;
// A row limits others only if its range is under this share of what its items allow, and its top
// at most this multiple of its highest value. Other rows seldom bind, and would slow every pivot.
constexpr double kLimitingShare = 0.9, kLimitingTop = 1.5;
// The work of the simplex's parts, and of confining a row.
constexpr double kStartWorkPerRow = 10;
constexpr double kScanWorkPerRow = 2.5;
constexpr double kShiftWorkPerItem = 10;
constexpr double kMoveWorkPerRow = 1;
constexpr double kNormWorkPerEntry = 0.2;
constexpr double kPivotWorkPerEntry = 0.15;
constexpr double kConfineWork = 60;

}  // namespace

Node::Node(const Landscape& landscape)
    : landscape_(&landscape),
      n_variables_(landscape.n_items()),
      width_(padded(n_variables_, simd::kDoubleLanes)),
      tolerance_(kRelativeTolerance * (landscape.mean_value + 1)),
      ranges_(landscape.n_rows()),
      corners_(2 * (landscape.n_rows() + landscape.breakpoints.size())),
      multipliers_(landscape.n_rows()),
      totals_(multipliers_),
      wanted_low_(multipliers_),
      wanted_high_(multipliers_),
      next_up_(multipliers_),
      next_down_(multipliers_),
      tight_(n_variables_),
      loose_(landscape.n_rows() - n_variables_),
      tableau_(loose_.size() * width_) {
  std::iota(tight_.begin(), tight_.end(), 0);
  std::iota(loose_.begin(), loose_.end(), static_cast<Index>(n_variables_));
  const std::vector<double> most = landscape.totals(landscape.caps);
  for (Index row = 0; row < landscape.n_rows(); ++row) {
    ranges_[row] = {0, most[row], row < n_variables_ ? 0 : landscape.curve(row).begin, 0};
    build_envelope(row);
    bound_ += surplus(row, 0);
    if (row < n_variables_) continue;
    landscape.rows.for_each(row, [&](Index item, Index units) {
      tableau_[(row - n_variables_) * width_ + item] = units;
    });
  }
}

double Node::bytes() const {
  return static_cast<double>(8 * tableau_.size() + sizeof(Corner) * corners_.size() +
                             80 * ranges_.size());
}

Offset Node::first_corner(Index row) const {
  return 2 * (Offset{row} + (row < n_variables_ ? 0 : landscape_->curve(row).begin));
}

double Node::revenue(Index row, double total) const {
  const Landscape::Curve& curve = landscape_->curve(row);
  double buyers = 0;
  for (Index breakpoint = curve.end - 1;
       breakpoint >= ranges_[row].first_breakpoint &&
       total <= landscape_->breakpoints[breakpoint].value + tolerance_;
       --breakpoint) {
    buyers += landscape_->breakpoints[breakpoint].count;
  }
  return buyers * (total + curve.offset);
}

// The upper hull of the revenue over the range, in one scan from left to right.
void Node::build_envelope(Index row) {
  Range& range = ranges_[row];
  Corner* hull = &corners_[first_corner(row)];
  Index count = 0;
  const auto add = [&](double total, double earned) {
    if (count > 0 && total <= hull[count - 1].total) {
      if (earned <= hull[count - 1].revenue) return;
      --count;
    }
    for (; count > 0; --count) {
      Corner& last = hull[count - 1];
      last.slope = (earned - last.revenue) / (total - last.total);
      if (count == 1 || last.slope < hull[count - 2].slope) break;
    }
    hull[count++] = {total, earned, -HUGE_VAL};
  };
  if (row < n_variables_) {
    add(range.low, 0);
    add(range.high, 0);
  } else {
    const Landscape::Curve& curve = landscape_->curve(row);
    const Landscape::Breakpoint* breakpoints = landscape_->breakpoints.data();
    while (range.first_breakpoint < curve.end &&
           breakpoints[range.first_breakpoint].value < range.low - tolerance_)
      ++range.first_breakpoint;
    double buyers = 0;
    for (Index breakpoint = range.first_breakpoint; breakpoint < curve.end; ++breakpoint)
      buyers += breakpoints[breakpoint].count;
    add(range.low, buyers * (range.low + curve.offset));
    for (Index breakpoint = range.first_breakpoint;
         breakpoint < curve.end && breakpoints[breakpoint].value < range.high; ++breakpoint) {
      const double value = std::max(breakpoints[breakpoint].value, range.low);
      add(value, buyers * (value + curve.offset));
      buyers -= breakpoints[breakpoint].count;
      if (value + curve.offset < 0) add(value, buyers * (value + curve.offset));  // A loss ends.
    }
    add(range.high, buyers * (range.high + curve.offset));
  }
  range.corners = count;
  refresh(row);
}

Node::Peak Node::peak(Index row) const {
  const Corner* hull = corners(row);
  Index first = 0;
  while (hull[first].slope > multipliers_[row]) ++first;
  return {first, first + (hull[first].slope == multipliers_[row])};
}

// Must follow any change of the row's envelope, or of its multiplier to or from a slope.
void Node::refresh(Index row) {
  const Corner* hull = corners(row);
  const auto [first, last] = peak(row);
  wanted_low_[row] = hull[first].total;
  wanted_high_[row] = hull[last].total;
  next_up_[row] = first > 0 ? hull[first - 1].slope : HUGE_VAL;
  next_down_[row] = hull[last].slope;
}

// The row's term of the bound: the most of envelope(t) - multiplier * t.
double Node::surplus(Index row, double multiplier) const {
  double best = -HUGE_VAL;
  for (const Corner& corner : std::span(corners(row), ranges_[row].corners)) {
    best = std::max(best, corner.revenue - multiplier * corner.total);
  }
  return best;
}

void Node::confine(Index row, double low, double high) {
  Range& range = ranges_[row];
  range.low = std::max(range.low, low);
  range.high = std::min(range.high, high);
  if (range.low > range.high + tolerance_) {
    empty_ = true;
    bound_ = -HUGE_VAL;
    return;
  }
  range.low = std::min(range.low, range.high);
  bound_ -= surplus(row, multipliers_[row]);
  build_envelope(row);
  bound_ += surplus(row, multipliers_[row]);
}

void Node::require_purchase(Index row, Index breakpoint) {
  has_new_buyer_ = true;
  confine(row, 0, landscape_->breakpoints[breakpoint].value);
}

void Node::forbid_purchase(Index row, Index breakpoint) {
  // A profitable customer is best taken at their value, so that point may count as not buying. One
  // who brings a loss stays away only a whole increment above it.
  const double value = landscape_->breakpoints[breakpoint].value;
  ranges_[row].first_breakpoint = breakpoint + 1;
  confine(row, value + (value + landscape_->curve(row).offset < 0), HUGE_VAL);
}

void Node::move_tight(Index column, double total) {
  const double change = total - totals_[tight_[column]];
  totals_[tight_[column]] = total;
  for (Offset slot = 0; slot < length(loose_); ++slot) {
    totals_[loose_[slot]] += change * tableau_[slot * width_ + column];
  }
}

// Moves the tight row of `column` until the loose row of `slot` has this total, and swaps the two.
void Node::pivot(Index slot, Index column, double total) {
  const Index row = loose_[slot];
  move_tight(column,
             totals_[tight_[column]] + (total - totals_[row]) / tableau_[slot * width_ + column]);
  totals_[row] = total;
  simd::proof_kernels().exchange(tableau_.data(), width_, length(loose_), slot, column);
  std::swap(loose_[slot], tight_[column]);
}

// The relaxation is solved when every row's total is one that it wants, a total at which
// envelope(t) - multiplier * t is highest. The tight rows always are, and they fix the totals of
// the loose rows. Each round takes a loose row that is not, and shifts its multiplier towards
// agreement, which lowers the bound. If a tight row blocks the shift, the two change places.
void Node::solve(double cutoff, Meter& meter) {
  if (bound_ <= cutoff) return;
  move_tight_rows_to_corners();
  const Offset rows = n_variables_ + length(loose_);
  meter.work += kStartWorkPerRow * static_cast<double>(rows);
  for (Offset left = kRoundsPerRow * rows + length(landscape_->breakpoints);
       left > 0 && bound_ > cutoff && !meter.is_spent(); --left) {
    const Violation violation = worst_violation(meter.work);
    if (violation.slot < 0) return;
    const Index row = loose_[violation.slot];
    const double wanted = violation.sense > 0 ? wanted_high_[row] : wanted_low_[row];
    const Shift shift = longest_shift(violation, cutoff);
    bound_ -= shift.amount * violation.miss;
    if (shift.amount > 0) shift_multipliers(violation, shift);
    meter.work += kShiftWorkPerItem * static_cast<double>(n_variables_);
    if (shift.column < 0) continue;
    pivot(violation.slot, shift.column, wanted);
    meter.work += kMoveWorkPerRow * static_cast<double>(loose_.size()) +
                  kPivotWorkPerEntry * static_cast<double>(tableau_.size());
  }
}

// Narrowing a range may have moved what a tight row wants.
void Node::move_tight_rows_to_corners() {
  for (Index column = 0; column < n_variables_; ++column) {
    const Index row = tight_[column];
    const double at = totals_[row];
    const double end =
        at - wanted_low_[row] < wanted_high_[row] - at ? wanted_low_[row] : wanted_high_[row];
    if (end != at) move_tight(column, end);
  }
}

// Steepest edge: the loose row with the largest miss^2 / (1 + |its row of the tableau|^2).
inline Node::Violation Node::worst_violation(double& work) const {
  const auto& kernels = simd::proof_kernels();
  const auto miss_of = [&](Index slot) {
    const Index row = loose_[slot];
    return std::max(totals_[row] - wanted_high_[row], wanted_low_[row] - totals_[row]);
  };
  work += kScanWorkPerRow * static_cast<double>(loose_.size());
  Index slot = -1;
  double worst = 0;
  double furthest = 0;  // A squared distance, which is at most miss^2.
  constexpr Index kBatch = 64;
  const auto n_loose = static_cast<Index>(loose_.size());
  for (Index first = 0; first < n_loose; first += kBatch) {
    // Which rows miss is hard to predict, so a batch of them is listed without a branch.
    Index missing[kBatch];
    Index count = 0;
    for (Index k = first; k < std::min(first + kBatch, n_loose); ++k) {
      missing[count] = k;
      count += miss_of(k) > tolerance_;
    }
    for (const Index k : std::span(missing, count)) {
      const double miss = miss_of(k);
      if (miss * miss <= furthest) continue;
      const double norm = kernels.square_norm(&tableau_[k * width_], width_);
      const double distance = miss * miss / (1 + norm);
      work += kNormWorkPerEntry * static_cast<double>(width_);
      if (distance <= furthest) continue;
      furthest = distance;
      worst = miss;
      slot = k;
    }
  }
  const bool too_high = slot >= 0 && totals_[loose_[slot]] > wanted_high_[loose_[slot]];
  return {slot, worst, too_high ? 1.0 : -1.0};
}

// The ratio test. A total that is too high lowers its row's multiplier, and those of the tight rows
// make up for it. The bound falls by `miss` for each unit of shift, until some multiplier meets a
// slope of its envelope. Of rows that block together, the fastest gives the most stable pivot.
inline Node::Shift Node::longest_shift(const Violation& violation, double cutoff) const {
  const Index row = loose_[violation.slot];
  const double own_slope = violation.sense > 0 ? next_down_[row] : next_up_[row];
  const double own_room = std::abs(own_slope - multipliers_[row]);
  const double* rates = &tableau_[violation.slot * width_];
  // Twice what reaches the cutoff is enough, and keeps the shift finite where nothing blocks it.
  double amount = std::min(own_room, 2 * (bound_ - cutoff) / violation.miss);
  double fastest = 0, blocking_slope = 0;
  Index column = -1;
  for (Index k = 0; k < n_variables_; ++k) {
    const double rate = violation.sense * rates[k];
    const double speed = std::abs(rate);
    const Index other = tight_[k];
    // At the end of a flat piece, the multiplier may move only away from that piece. A row that
    // would move the other way is held: it has no room, and blocks at once. Indexing takes the
    // place of branches here, which would often be mispredicted.
    const bool rises = rate > 0;
    const bool held[2] = {totals_[other]<wanted_high_[other], totals_[other]> wanted_low_[other]};
    const double slopes[4] = {next_down_[other], next_up_[other], multipliers_[other],
                              multipliers_[other]};
    const double slope = slopes[2 * held[rises] + rises];
    const double room = std::abs(slope - multipliers_[other]);
    if (!(room <= amount * speed) || speed < kLeastPivot) continue;
    if (room < (amount - kTie) * speed || (speed > fastest && column >= 0)) {
      amount = room / speed;
      fastest = speed;
      blocking_slope = slope;
      column = k;
    }
  }
  const bool reaches_own = column < 0 && amount >= own_room;
  return {amount, reaches_own ? own_slope : multipliers_[row] - violation.sense * amount, column,
          blocking_slope};
}

// Keeps sum(multiplier * row) at 0. A multiplier that meets a slope is set to exactly that slope,
// since `peak` finds flat pieces by equality.
inline void Node::shift_multipliers(const Violation& violation, const Shift& shift) {
  const Index row = loose_[violation.slot];
  const double* rates = &tableau_[violation.slot * width_];
  const double change = violation.sense * shift.amount;
  multipliers_[row] = shift.own_multiplier;
  refresh(row);
  for (Index k = 0; k < n_variables_; ++k) {
    if (std::abs(rates[k]) < kLeastPivot) continue;
    const Index other = tight_[k];
    const bool was_flat = wanted_low_[other] < wanted_high_[other];
    const double moved = multipliers_[other] + change * rates[k];
    multipliers_[other] = k == shift.column
                              ? shift.blocking_slope
                              : std::min(std::max(moved, next_down_[other]), next_up_[other]);
    if (was_flat || multipliers_[other] == next_down_[other] ||
        multipliers_[other] == next_up_[other])
      refresh(other);
  }
}

void Node::certify(double& work) {
  if (empty_) return;
  // The items' multipliers are derived from the bundles', so that they cancel.
  double sum = 0, size = 0;
  for (Index row = 0; row < landscape_->n_rows(); ++row) {
    double multiplier = row < n_variables_ ? 0 : multipliers_[row], weight = std::abs(multiplier);
    if (row < n_variables_) {
      landscape_->columns.for_each(row, [&](Index other, Index units) {
        if (other == row) return;
        multiplier -= units * multipliers_[other];
        weight += units * std::abs(multipliers_[other]);
      });
    }
    const double term = surplus(row, multiplier);
    sum += term;
    size += std::abs(term) + weight * ranges_[row].high;
  }
  bound_ = sum + kCertifyMargin * size;
  work +=
      static_cast<double>(2 * length(landscape_->rows.columns) + 8 * Offset{landscape_->n_rows()});
}

bool Node::narrow(double cutoff, double& work) {
  const bool by_surplus = narrow_by_surplus(cutoff, work);
  const bool by_sums = narrow_by_sums(work);
  work +=
      static_cast<double>(3 * length(landscape_->rows.columns) + 25 * Offset{landscape_->n_rows()});
  return by_surplus || by_sums;
}

// Confines the row if that removes enough of its range, and says whether it did.
inline bool Node::shrink(Index row, double low, double high, double& work) {
  const double pad = kPadTolerances * tolerance_;
  const Range& range = ranges_[row];
  const double least = kLeastShrink * (range.high - range.low) + 10 * pad;
  if (empty_ || (low < range.low + least && high > range.high - least)) return false;
  confine(row, low - pad, high + pad);
  work += kConfineWork;
  return true;
}

// A row can stray from its peak only as far as the room above the cutoff pays for. Of each linear
// piece of revenue(t) - multiplier * t, this keeps the part that is within that room of the peak.
bool Node::narrow_by_surplus(double cutoff, double& work) {
  bool changed = false;
  const double pad = kPadTolerances * tolerance_, room = bound_ - cutoff;
  for (Index row = 0; row < landscape_->n_rows(); ++row) {
    const double multiplier = multipliers_[row], needed = surplus(row, multiplier) - room;
    double low = HUGE_VAL, high = -HUGE_VAL;
    const auto keep = [&](double from, double to, double slope, double constant) {
      if (slope > 0) from = std::max(from, (needed - constant) / slope);
      if (slope < 0) to = std::min(to, (needed - constant) / slope);
      if (from > to + pad || (slope == 0 && constant < needed)) return;
      low = std::min(low, from), high = std::max(high, to);
    };
    const Range& range = ranges_[row];
    double to = range.high, buyers = 0, offset = 0;
    if (row >= n_variables_) {
      const Landscape::Curve& curve = landscape_->curve(row);
      offset = curve.offset;
      for (Index breakpoint = curve.end - 1; breakpoint >= range.first_breakpoint; --breakpoint) {
        const double value = landscape_->breakpoints[breakpoint].value;
        if (value < to) keep(value, to, buyers - multiplier, buyers * offset);
        to = std::min(to, value);
        buyers += landscape_->breakpoints[breakpoint].count;
      }
    }
    keep(range.low, to, buyers - multiplier, buyers * offset);
    if (low <= high + pad) changed |= shrink(row, low, high, work);
  }
  return changed;
}

// A bundle's total is the sum of its items, so their ranges limit each other.
bool Node::narrow_by_sums(double& work) {
  bool changed = false;
  for (auto row = static_cast<Index>(n_variables_); row < landscape_->n_rows(); ++row) {
    double least = 0, most = 0, widest = 0;
    landscape_->rows.for_each(row, [&](Index item, Index units) {
      least += units * ranges_[item].low;
      most += units * ranges_[item].high;
      widest = std::max(widest, units * (ranges_[item].high - ranges_[item].low));
    });
    changed |= shrink(row, least, most, work);
    const double above = ranges_[row].high - least, below = most - ranges_[row].low;
    if (std::min(above, below) >= (1 - kLeastShrink) * widest) continue;
    landscape_->rows.for_each(row, [&](Index item, Index units) {
      changed |=
          shrink(item, ranges_[item].high - below / units, ranges_[item].low + above / units, work);
    });
  }
  return changed;
}

bool Node::lower_tops(Meter& meter) {
  if (empty_ || !has_new_buyer_) return false;
  has_new_buyer_ = false;
  const double pad = kPadTolerances * tolerance_;
  std::vector<double> widths(n_variables_), least(landscape_->n_rows()), limits;
  std::vector<Index> limiting;
  for (Index item = 0; item < n_variables_; ++item)
    widths[item] = ranges_[item].high - ranges_[item].low;
  for (auto row = static_cast<Index>(n_variables_); row < landscape_->n_rows(); ++row) {
    double reach = 0;
    landscape_->rows.for_each(row, [&](Index item, Index units) {
      least[row] += units * ranges_[item].low;
      reach += units * widths[item];
    });
    const double top_value = landscape_->breakpoints[landscape_->curve(row).end - 1].value;
    const double limit = std::max(ranges_[row].high - least[row], 0.0) + tolerance_;
    if (limit >= kLimitingShare * reach || ranges_[row].high > kLimitingTop * top_value + 2 * pad)
      continue;
    limiting.push_back(row);
    limits.push_back(limit);
  }
  meter.work += static_cast<double>(2 * length(landscape_->rows.columns));
  if (limiting.empty()) return false;

  Packing packing(*landscape_, std::move(widths), std::move(limiting), limits);
  bool changed = false;
  for (auto row = static_cast<Index>(n_variables_);
       row < landscape_->n_rows() && !empty_ && !meter.is_spent(); ++row) {
    if (split_breakpoint(row) < 0 || overcount(row) <= tolerance_) continue;
    const Range& range = ranges_[row];
    const double useless = range.high - kLeastShrink * (range.high - range.low) - 10 * pad;
    const double top = least[row] + packing.highest(row, useless - least[row], meter);
    if (!(top < useless)) continue;
    confine(row, 0, top + pad);
    changed = true;
  }
  return changed;
}

double Node::overcount(Index row) const {
  const Corner* hull = corners(row);
  const double total = std::clamp(totals_[row], ranges_[row].low, ranges_[row].high);
  Index at = 0;
  while (at + 1 < ranges_[row].corners && hull[at + 1].total <= total) ++at;
  const double rise = at + 1 < ranges_[row].corners ? hull[at].slope * (total - hull[at].total) : 0;
  return hull[at].revenue + rise - revenue(row, total);
}

Index Node::split_breakpoint(Index row) const {
  const Range& range = ranges_[row];
  const Landscape::Breakpoint* breakpoints = landscape_->breakpoints.data();
  const Index end = landscape_->curve(row).end;
  const auto splits = [&](Index breakpoint) {
    return breakpoint < end && breakpoints[breakpoint].value < range.high;
  };
  if (!splits(range.first_breakpoint)) return -1;
  Index breakpoint = range.first_breakpoint;
  while (splits(breakpoint + 1) && breakpoints[breakpoint + 1].value < totals_[row] - tolerance_)
    ++breakpoint;
  return breakpoint;
}

}  // namespace itempricing
