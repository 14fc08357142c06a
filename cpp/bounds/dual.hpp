// An upper bound on profit by Lagrangian relaxation of the relations between totals.
//
// Each relation gets its own copy of the bins of its members, and the constraint that the
// copies agree is relaxed. There is a multiplier for each relation f, member t and bin k. For
// any multipliers, profit is at most the sum of
//
//   for each total t:     the maximum over k of revenue(t, k) - sum over f of multiplier(f, t, k),
//   for each relation f:  the maximum of the sum over t of multiplier(f, t, k_t), over the bins k_t
//                         that the relation allows together,
//
// because the multipliers cancel when all copies agree. Block coordinate descent lowers a smoothed
// form of this sum, one total at a time. It works in floats and only proposes multipliers;
// `certify` evaluates the bound at them. A sweep costs, for each relation, its bins if it is an
// order and up to their square if it is a sum. See "The dual" in docs/explanation/bounds.md.
#pragma once

#include "bounds/totals.hpp"
#include "runtime/team.hpp"

namespace itempricing {

// The multipliers and their descent. Any method throws `Stopped` once `control` says so, and
// the object must not be used after that.
class Dual {
 public:
  Dual(const Curves& curves, const Relations& relations, std::vector<Total> totals,
       Control& control);

  // Updates the multipliers of every total once. `heat` is the temperature of the soft maxima,
  // as a share of the revenue that depends on a relation.
  void sweep(double heat, Team& team);

  // Splits each bin in two. Both halves start from the multipliers of the old bin.
  void refine();

  // Returns a number for each bundle. Their sum over a component bounds that component's
  // profit.
  std::vector<double> certify(Team& team) const;

  // Estimates the work of a sweep after this many more calls of `refine`.
  double sweep_work(int refinements = 0) const {
    const double growth = 1 << refinements;
    return work_.fixed + growth * (work_.linear + growth * work_.quadratic);
  }
  std::int64_t n_multipliers() const { return length(multipliers_); }

 private:
  // Where a relation holds its multipliers for one member.
  struct MemberTable {
    Bins bins;     // The member's range, in bins as wide as the widest of any member.
    int shift;     // Each of these bins covers 2^shift of the member's own.
    Offset start;  // The table's position in `multipliers_`.
  };
  // A relation's term of the dual, which is a factor in the sense of a factor graph.
  struct Factor {
    std::array<MemberTable, 3> tables;
    int arity;
    float temperature;  // The temperature of its soft maxima at heat 1.
  };
  // Says that a total is member number `side` of relation number `factor`.
  struct Membership {
    Index factor;
    Index side;
  };
  // The work of a sweep, split by how it grows with the number of bins.
  struct SweepWork {
    double fixed = 0;
    double linear = 0;
    double quadratic = 0;
  };
  struct Workspace;

  std::span<const Membership> memberships_of(Index total) const {
    return std::span(memberships_).subspan(membership_starts_[total], totals_[total].degree);
  }
  void allocate_multipliers();
  void tabulate_revenues();
  void schedule();
  void compute_message(Membership membership, float heat, float* scratch, float* out) const;
  void update(Index total, float heat, Workspace& space);
  void gather_beliefs(Index total, float heat, int max_shift, Workspace& space) const;
  double total_term(Index total) const;
  double relation_term(const Factor& factor) const;

  const Curves& curves_;
  Control& control_;
  const std::vector<Relation>& relations_;
  std::vector<Total> totals_;
  std::vector<Factor> factors_;          // There is one for each relation, in the same order.
  std::vector<Membership> memberships_;  // These are grouped by total.
  std::vector<Offset> membership_starts_;
  std::vector<float> multipliers_;
  std::vector<float> revenues_;  // This holds a table for each related total that is not a leaf.
  std::vector<Offset> revenue_starts_;
  // A sweep is a sequence of rounds, and a round is a set of batches of totals. No two totals of a
  // round share a relation, so its batches can run on any threads with the same result.
  std::vector<std::vector<std::vector<Index>>> rounds_;
  Index max_slots_ = 0;  // No total and no relation has more slots than this.
  SweepWork work_;
};

}  // namespace itempricing
