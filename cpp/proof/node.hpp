// A node of the branch and bound: a range for each row's total, and its linear relaxation.
//
// The rows are the items and then the bundles (model/landscape.hpp). One row for each item is tight
// and they form the basis; the tableau gives the totals of the other, loose rows from theirs.
//
// Each bundle's revenue is replaced by its concave envelope over the range. For any multipliers
// with sum(multiplier * row) = 0, the sum over rows of max(envelope(t) - multiplier * t) bounds the
// profit. A dual simplex lowers that bound. Narrowing a range keeps the multipliers valid, so a
// child starts where its parent ended. A pivot, like a copy of the node, costs items * bundles.
// See docs/explanation/proofs.md.
#pragma once

#include "model/landscape.hpp"
#include "runtime/aligned.hpp"
#include "runtime/control.hpp"

namespace itempricing {

class Node {
 public:
  // The landscape's variables must be its items.
  explicit Node(const Landscape& landscape);

  // Pivots until the relaxation is solved, its bound is at most `cutoff`, the meter is spent, or
  // so many pivots were made that it may be cycling.
  void solve(double cutoff, Meter& meter);
  // Narrows ranges to what could still earn more than `cutoff`. Returns whether any shrank much.
  bool narrow(double cutoff, double& work);
  // After a purchase, lowers the tops of overcounted rows to what the sure buyers allow. Returns
  // whether any fell much.
  bool lower_tops(Meter& meter);
  // Works `bound()` out anew from the multipliers, free of the errors that pivots add up.
  void certify(double& work);

  double bound() const { return bound_; }
  std::span<const double> markups() const { return {totals_.data(), landscape_->caps.size()}; }
  double top(Index row) const { return ranges_[row].high; }
  double bytes() const;
  double tolerance() const { return tolerance_; }

  // How much more the relaxation credits to a bundle's row than it earns.
  double overcount(Index row) const;
  // The breakpoint at which to split a row that is overcounted.
  Index split_breakpoint(Index row) const;
  void require_purchase(Index row, Index breakpoint);
  void forbid_purchase(Index row, Index breakpoint);
  void confine(Index row, double low, double high);

 private:
  struct Range {
    double low, high;
    Index first_breakpoint;  // Earlier breakpoints do not buy.
    Index corners;           // Of the envelope.
  };
  struct Corner {
    double total, revenue;
    double slope;  // To the next corner.
  };
  struct Peak {
    Index first, last;  // The corners at which envelope(t) - multiplier * t is highest.
  };

  // A loose row whose total is not one that it wants.
  struct Violation {
    Index slot;    // In `loose_`; -1 if there is no such row.
    double miss;   // How far off the total is.
    double sense;  // 1 if it is too high, -1 if too low.
  };
  // A change of the multipliers that answers a violation.
  struct Shift {
    double amount;
    double own_multiplier;  // Of the violated row, afterwards.
    Index column;           // The tight row that blocks a longer shift, or -1.
    double blocking_slope;  // That row's multiplier afterwards.
  };

  Offset first_corner(Index row) const;
  const Corner* corners(Index row) const { return &corners_[first_corner(row)]; }
  double revenue(Index row, double total) const;
  void build_envelope(Index row);
  Peak peak(Index row) const;
  double surplus(Index row, double multiplier) const;
  void refresh(Index row);
  void move_tight(Index column, double total);
  void move_tight_rows_to_corners();
  Violation worst_violation(double& work) const;
  Shift longest_shift(const Violation& violation, double cutoff) const;
  void shift_multipliers(const Violation& violation, const Shift& shift);
  void pivot(Index slot, Index column, double total);
  bool shrink(Index row, double low, double high, double& work);
  bool narrow_by_surplus(double cutoff, double& work);
  bool narrow_by_sums(double& work);

  const Landscape* landscape_;
  Offset n_variables_, width_;  // The width of the tableau is padded for the vector kernels.
  double tolerance_;
  double bound_ = 0;
  bool empty_ = false;
  bool has_new_buyer_ = false;  // Since the tops were lowered.
  std::vector<Range> ranges_;
  std::vector<Corner> corners_;
  std::vector<double> multipliers_, totals_;
  std::vector<double> wanted_low_, wanted_high_;  // The totals that agree with a row's multiplier.
  std::vector<double> next_up_, next_down_;       // The nearest slopes around the multiplier.
  std::vector<Index> tight_, loose_;              // Rows; loose totals = tableau * tight totals.
  AlignedVector<double> tableau_;
};

}  // namespace itempricing
