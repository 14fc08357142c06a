#include "bounds/dual.hpp"

#include <cmath>

namespace itempricing {
namespace {

constexpr Index kSeatsPerBatch = 96;  // Fewer balance the threads; more cost less to hand out.
constexpr Index kTurnsBetweenChecks = 1024;  // Fewer stop sooner, and read the clock more.
constexpr float kSoftReach = 4.8f;  // In temperatures: scores further apart have a hard maximum.
constexpr double kLeafWorkShare = 0.65;  // A relation sends no message to its leaf.
constexpr float kOvershoot = 1.5f;       // Going past each minimum saves sweeps.

// As in the vector kernels.
float soft_max(float a, float b, float temperature, float inverse_reach) {
  const float near = std::max(1 - std::abs(a - b) * inverse_reach, 0.0f);
  return std::max(a, b) + temperature * near * near;
}

// Reads a table over `wide` for the bins of half the width, and adds it to `to`.
void add_spread(const Bins& wide, const float* from, const Bins& narrow, float* to) {
  const Index odd = narrow.first - 2 * wide.first;
  for (Index k = 0; k < narrow.count; ++k) to[k] += from[(k + odd) >> 1];
  to[narrow.count] += from[wide.count];
  to[narrow.count + 1] += from[wide.count + 1];
}

// The other way: each wide bin gets the soft maximum of its two halves.
void pool(const Bins& narrow, const float* from, const Bins& wide, float temperature, float* to) {
  const Index odd = narrow.first - 2 * wide.first, pairs = (narrow.count - odd) / 2;
  const float inverse_reach = 1 / (kSoftReach * temperature);
  to[0] = from[0];
  to[wide.count - 1] = from[narrow.count - 1];
  for (Index k = 0; k < pairs; ++k) {
    to[odd + k] = soft_max(from[odd + 2 * k], from[odd + 2 * k + 1], temperature, inverse_reach);
  }
  to[wide.count] = from[narrow.count];
  to[wide.count + 1] = from[narrow.count + 1];
}

}  // namespace

struct Dual::Workspace {
  std::vector<float> scratch, messages, beliefs;
};

Dual::Dual(const Curves& curves, const Relations& relations, std::vector<Total> totals,
           Control& control)
    : curves_(curves), control_(control), relations_(relations.all), totals_(std::move(totals)) {
  place_starts_.push_back(0);
  for (const Total& total : totals_) place_starts_.push_back(place_starts_.back() + total.degree);
  places_.resize(place_starts_.back());
  std::vector<Offset> next = place_starts_;
  factors_.reserve(relations_.size());
  for (const Relation& relation : relations_) {
    if (factors_.size() % kTurnsBetweenChecks == 0) control_.check();
    Factor factor{};
    factor.arity = relation.arity();
    double coldness = 0, warmth = 0;
    for (int side = 0; side < factor.arity; ++side) {
      const Total& total = totals_[relation.members[side]];
      places_[next[relation.members[side]]++] = {static_cast<Index>(factors_.size()), side};
      warmth += total.weight / total.degree;
      coldness += total.degree / total.weight;
    }
    // Near the geometric mean of the members' weights by relation.
    factor.temperature = static_cast<float>(std::sqrt(warmth / coldness));
    factors_.push_back(factor);
  }
  allocate_shares();
  tabulate_revenues();
  schedule();
}

// Gives each relation a table of shares for each member, all 0, and estimates the work of a sweep.
void Dual::allocate_shares() {
  Offset size = 0;
  work_ = {};
  for (Index f = 0; f < length(factors_); ++f) {
    Factor& factor = factors_[f];
    const auto members = std::span(relations_[f].members).first(factor.arity);
    int level = totals_[members[0]].level;
    for (const Index member : members) level = std::max(level, totals_[member].level);
    Index slots = 0, shortest = INT32_MAX;
    for (int side = 0; side < factor.arity; ++side) {
      const Total& total = totals_[members[side]];
      const Bins bins = total.coarse(level - total.level);
      factor.seats[side] = {bins, level - total.level, size + slots};
      slots += bins.slots();
      shortest = std::min(shortest, bins.count);
    }
    size += slots;
    most_slots_ = std::max(most_slots_, slots);
    if (f % kTurnsBetweenChecks == 0) control_.check();
    const double share = totals_[members.back()].is_leaf ? kLeafWorkShare : 1;
    work_[0] += share * (factor.arity == 2 ? 350 : 900);
    work_[1] += share * slots * (factor.arity == 2 ? 7 : 8);
    work_[2] += share * slots * (factor.arity == 2 ? 0 : 0.2 * shortest);
  }
  shares_.assign(size, 0);
}

// A leaf's revenue goes straight into its one relation's shares, where it stays.
void Dual::tabulate_revenues() {
  revenues_.clear();
  revenue_starts_.clear();
  std::vector<double> table;
  for (Index t = 0; t < length(totals_); ++t) {
    const Total& total = totals_[t];
    revenue_starts_.push_back(length(revenues_));
    if (t % kTurnsBetweenChecks == 0) control_.check();
    if (total.degree == 0) continue;
    table.resize(total.bins.slots());
    tabulate_revenue(curves_, total, table.data());
    if (!total.is_leaf) {
      most_slots_ = std::max(most_slots_, total.bins.slots());
      revenues_.resize(revenues_.size() + table.size());
    }
    float* to = total.is_leaf ? &shares_[factors_[places_of(t)[0].factor].seats[2].start]
                              : &revenues_[revenue_starts_[t]];
    std::ranges::transform(table, to, [](double x) { return static_cast<float>(x); });
  }
}

// A greedy colouring: each total joins the first round that holds none of its relatives.
void Dual::schedule() {
  std::vector<Index> round_of(totals_.size(), -1), barred_for, seats_in_batch;
  for (Index t = 0; t < length(totals_); ++t) {
    if (t % kTurnsBetweenChecks == 0) control_.check();
    if (totals_[t].degree == 0 || totals_[t].is_leaf) continue;
    for (const Place place : places_of(t)) {
      for (const Index other : relations_[place.factor].members) {
        if (other >= 0 && round_of[other] >= 0) barred_for[round_of[other]] = t;
      }
    }
    Index& round = round_of[t] = 0;
    while (round < length(rounds_) && barred_for[round] == t) ++round;
    if (round == length(rounds_)) {
      rounds_.emplace_back();
      barred_for.push_back(-1);
      seats_in_batch.push_back(kSeatsPerBatch);
    }
    if (seats_in_batch[round] >= kSeatsPerBatch) {
      rounds_[round].emplace_back();
      seats_in_batch[round] = 0;
    }
    rounds_[round].back().push_back(t);
    seats_in_batch[round] += totals_[t].degree;
  }
}

void Dual::refine() {
  const std::vector<Factor> old_factors = factors_;
  const std::vector<float> old_shares = std::move(shares_);
  for (Total& total : totals_) total.halve_bins();
  allocate_shares();
  tabulate_revenues();
  for (Index f = 0; f < length(factors_); ++f) {
    if (f % kTurnsBetweenChecks == 0) control_.check();
    for (int side = 0; side < factors_[f].arity; ++side) {
      if (totals_[relations_[f].members[side]].is_leaf) continue;
      const Seat &old = old_factors[f].seats[side], &seat = factors_[f].seats[side];
      add_spread(old.bins, &old_shares[old.start], seat.bins, &shares_[seat.start]);
    }
  }
}

// Writes, for each bin of one member, the soft maximum of what the relation can get from the
// others.
void Dual::send(Place place, float heat, float* scratch, float* out) const {
  const Factor& factor = factors_[place.factor];
  const auto table = [&](int side, bool negated) {
    return simd::BinTable{factor.seats[side].bins, &shares_[factor.seats[side].start], negated};
  };
  const auto& kernels = simd::bound_kernels();
  const Bins& bins = factor.seats[place.side].bins;
  const float temperature = heat * factor.temperature;
  if (factor.arity == 2) {
    return kernels.order_message(bins, table(1 - place.side, place.side == 1), temperature, scratch,
                                 out);
  }
  // Solve the relation as x + y = z, where y has fewer bins than z.
  int y = (place.side + 1) % 3, z = (place.side + 2) % 3;
  if (factor.seats[y].bins.count > factor.seats[z].bins.count) std::swap(y, z);
  kernels.sum_message(bins, table(y, place.side == 2 || y == 2), table(z, y == 2), temperature,
                      scratch, out);
}

// Gathers the best that the total and its relations can do in each bin, and deals that out again
// in proportion to the relations' temperatures, which is the minimum over this total's shares.
void Dual::update(Index t, float heat, Workspace& space) {
  const Total& total = totals_[t];
  const Index stride = total.bins.slots();
  std::size_t needed = simd::kBinPadding;
  int deepest = 0;
  float warmth = 0;
  for (const Place place : places_of(t)) {
    const Seat& seat = factors_[place.factor].seats[place.side];
    deepest = std::max(deepest, seat.shift);
    needed += seat.bins.slots();
    warmth += factors_[place.factor].temperature;
  }
  if (space.messages.size() < needed) space.messages.resize(needed);
  space.beliefs.assign(static_cast<std::size_t>(stride) * (deepest + 1), 0);
  const auto belief = [&](int shift) { return space.beliefs.data() + shift * stride; };
  std::copy_n(&revenues_[revenue_starts_[t]], total.bins.slots(), belief(0));

  float* message = space.messages.data();
  for (const Place place : places_of(t)) {
    const Seat& seat = factors_[place.factor].seats[place.side];
    send(place, heat, space.scratch.data(), message);
    float* sum = belief(seat.shift);
    for (Index k = 0, slots = seat.bins.slots(); k < slots; ++k) sum[k] += message[k];
    message += seat.bins.slots();
  }
  for (int shift = deepest; shift > 0; --shift) {
    add_spread(total.coarse(shift), belief(shift), total.coarse(shift - 1), belief(shift - 1));
  }
  if (!total.bins.has_below) belief(0)[total.bins.count] = belief(0)[0];
  const float top = *std::max_element(belief(0), belief(0) + total.bins.slots());
  for (int shift = 0; shift < deepest; ++shift) {
    pool(total.coarse(shift), belief(shift), total.coarse(shift + 1), heat * warmth,
         belief(shift + 1));
  }

  message = space.messages.data();
  for (const Place place : places_of(t)) {
    const Factor& factor = factors_[place.factor];
    const Seat& seat = factor.seats[place.side];
    const float part = factor.temperature / warmth, *sum = belief(seat.shift);
    float* share = &shares_[seat.start];
    for (Index k = 0, slots = seat.bins.slots(); k < slots; ++k) {
      share[k] += kOvershoot * (part * (sum[k] - top) - message[k] - share[k]);
    }
    if (!seat.bins.has_below) share[seat.bins.count] = 0;
    message += seat.bins.slots();
  }
}

void Dual::sweep(double heat, Team& team) {
  for (const auto& batches : rounds_) {
    team.run(length(batches), [&](std::int64_t batch) {
      control_.check();
      Workspace space;
      space.scratch.resize(8 * static_cast<std::size_t>(most_slots_ + 4 * simd::kBinPadding));
      for (const Index total : batches[batch]) update(total, static_cast<float>(heat), space);
    });
  }
}

}  // namespace itempricing
