// A Lagrangian dual whose multipliers are functions.
//
// Each total hands each of its relations a share of its revenue, as any function of its bin. Profit
// is the sum of what totals keep and relations get, so the sum of their separate maxima bounds it,
// whatever the shares. Sweeps lower a smoothed form of that sum, one total at a time.
//
// That is block coordinate descent. It works in floats and only proposes shares; `certify` values
// them apart from it. A sweep costs, for each relation, its bins if it is an order and up to their
// square if it is a sum. See "The dual" in docs/explanation/bounds.md.
#pragma once

#include "bounds/totals.hpp"
#include "runtime/team.hpp"

namespace itempricing {

// Throws `Stopped` once `control` says so, and is of no use after that.
class Dual {
 public:
  Dual(const Curves& curves, const Relations& relations, std::vector<Total> totals,
       Control& control);

  // `heat` is the smoothing, as a share of the revenue.
  void sweep(double heat, Team& team);

  // Doubles the number of bins and keeps the shares.
  void refine();

  // By bundle, numbers whose sum over a component bounds its profit.
  std::vector<double> certify(Team& team) const;

  // After this many more calls of `refine`.
  double sweep_work(int refinements = 0) const {
    const double growth = 1 << refinements;
    return work_[0] + growth * (work_[1] + growth * work_[2]);
  }
  std::int64_t n_shares() const { return length(shares_); }

 private:
  // A total's place in a relation. Its bins there are the widest of the relation's members.
  struct Seat {
    Bins bins;
    int shift;
    Offset start;  // Of its table in `shares_`.
  };
  struct Factor {
    std::array<Seat, 3> seats;
    int arity;
    float temperature;  // At heat 1.
  };
  struct Place {
    Index factor, side;
  };
  struct Workspace;

  std::span<const Place> places_of(Index total) const {
    return std::span(places_).subspan(place_starts_[total], totals_[total].degree);
  }
  void allocate_shares();
  void tabulate_revenues();
  void schedule();
  void send(Place place, float heat, float* scratch, float* out) const;
  void update(Index total, float heat, Workspace& space);
  double most_kept(Index total) const;
  double most_received(const Factor& factor) const;

  const Curves& curves_;
  Control& control_;
  const std::vector<Relation>& relations_;
  std::vector<Total> totals_;
  std::vector<Factor> factors_;  // By relation.
  std::vector<Place> places_;
  std::vector<Offset> place_starts_, revenue_starts_;
  std::vector<float> shares_, revenues_;
  // Rounds of batches of totals. No two totals of a round share a relation.
  std::vector<std::vector<std::vector<Index>>> rounds_;
  Index most_slots_ = 0;
  std::array<double, 3> work_{};  // Of a sweep: fixed, linear and square in the number of bins.
};

}  // namespace itempricing
