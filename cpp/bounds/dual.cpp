#include "bounds/dual.hpp"

#include <cmath>

namespace itempricing {
namespace {

struct DescentParams {
  // A thread's batch holds about this many memberships. Fewer balance the threads better, and more
  // cost less to hand out.
  Index memberships_per_batch = 96;
  // Setup checks the control after this many totals or relations. Fewer stop sooner, and read the
  // clock more often.
  Index steps_between_checks = 1024;
  // An update goes this multiple of the way to the minimum of its block. Going past the minimum
  // saves sweeps, and going too far past it oscillates.
  float over_relaxation = 1.5f;
};
constexpr DescentParams kParams;

// The estimated work of one relation in a sweep, which is what the budget is charged.
struct RelationWork {
  double fixed;
  double per_slot;
  double per_pair;  // A pair is a slot and a bin of the relation's shortest table.
};
constexpr RelationWork kOrderWork{.fixed = 350, .per_slot = 7, .per_pair = 0};
constexpr RelationWork kSumWork{.fixed = 900, .per_slot = 8, .per_pair = 0.2};
// A relation computes no message for a leaf, so with one it takes about this share of the work.
constexpr double kLeafWorkShare = 0.65;

// Approximates temperature * log2(2^(a / temperature) + 2^(b / temperature)) by the maximum
// plus a parabola, as the vector kernels do.
float soft_max(float a, float b, float temperature, float inverse_reach) {
  const float closeness = std::max(1 - std::abs(a - b) * inverse_reach, 0.0f);
  return std::max(a, b) + temperature * closeness * closeness;
}

// Adds to each narrow bin of `to` the entry of `from` for the wide bin that contains it. Wide
// bins have twice the width, and `odd` is 1 if the first narrow bin is the upper half of its
// wide bin.
void add_spread(const Bins& wide, const float* from, const Bins& narrow, float* to) {
  const Index odd = narrow.first - 2 * wide.first;
  for (Index k = 0; k < narrow.count; ++k) to[k] += from[(k + odd) >> 1];
  to[narrow.count] += from[wide.count];
  to[narrow.count + 1] += from[wide.count + 1];
}

// Writes to each wide bin of `to` the soft maximum of its two halves in `from`. A wide bin at
// either end may have only one half, whose entry it takes.
void coarsen(const Bins& narrow, const float* from, const Bins& wide, float temperature,
             float* to) {
  const Index odd = narrow.first - 2 * wide.first;
  const Index pairs = (narrow.count - odd) / 2;
  const float inverse_reach = 1 / (simd::kSoftMaxReach * temperature);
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
  std::vector<float> scratch;
  std::vector<float> messages;  // This holds a table for each relation of the total, end to end.
  std::vector<float> beliefs;   // This holds a table of `stride` slots for each shift.
  Index stride = 0;

  float* belief(int shift) { return beliefs.data() + shift * stride; }
};

Dual::Dual(const Curves& curves, const Relations& relations, std::vector<Total> totals,
           Control& control)
    : curves_(curves), control_(control), relations_(relations.all), totals_(std::move(totals)) {
  membership_starts_.push_back(0);
  for (const Total& total : totals_)
    membership_starts_.push_back(membership_starts_.back() + total.degree);
  memberships_.resize(membership_starts_.back());
  std::vector<Offset> next = membership_starts_;
  factors_.reserve(relations_.size());
  for (const Relation& relation : relations_) {
    if (factors_.size() % kParams.steps_between_checks == 0) control_.check();
    Factor factor{};
    factor.arity = relation.arity();
    double inverse_weight_sum = 0;
    double weight_sum = 0;
    for (int side = 0; side < factor.arity; ++side) {
      const Total& total = totals_[relation.members[side]];
      memberships_[next[relation.members[side]]++] = {static_cast<Index>(factors_.size()), side};
      weight_sum += total.weight / total.degree;
      inverse_weight_sum += total.degree / total.weight;
    }
    // Each member spreads its weight evenly over its relations. The temperature is the geometric
    // mean of the arithmetic and the harmonic mean of what the members give this one.
    factor.temperature = static_cast<float>(std::sqrt(weight_sum / inverse_weight_sum));
    factors_.push_back(factor);
  }
  allocate_multipliers();
  tabulate_revenues();
  schedule();
}

// Gives each relation a table of multipliers for each member, all 0, and estimates the work
// of a sweep.
void Dual::allocate_multipliers() {
  Offset size = 0;
  work_ = {};
  for (Index f = 0; f < length(factors_); ++f) {
    Factor& factor = factors_[f];
    const auto members = std::span(relations_[f].members).first(factor.arity);
    int level = totals_[members[0]].level;
    for (const Index member : members) level = std::max(level, totals_[member].level);
    Index slots = 0;
    Index shortest = INT32_MAX;
    for (int side = 0; side < factor.arity; ++side) {
      const Total& total = totals_[members[side]];
      const Bins bins = total.coarse(level - total.level);
      factor.tables[side] = {bins, level - total.level, size + slots};
      slots += bins.slots();
      shortest = std::min(shortest, bins.count);
    }
    size += slots;
    max_slots_ = std::max(max_slots_, slots);
    if (f % kParams.steps_between_checks == 0) control_.check();
    const double share = totals_[members.back()].is_leaf ? kLeafWorkShare : 1;
    const RelationWork& cost = factor.arity == 2 ? kOrderWork : kSumWork;
    work_.fixed += share * cost.fixed;
    work_.linear += share * slots * cost.per_slot;
    work_.quadratic += share * slots * (cost.per_pair * shortest);
  }
  multipliers_.assign(size, 0);
}

// Tabulates each total's revenue by bin. A leaf has one relation, so its best multipliers are
// its revenue itself. They are written here and never updated.
void Dual::tabulate_revenues() {
  revenues_.clear();
  revenue_starts_.clear();
  std::vector<double> table;
  for (Index t = 0; t < length(totals_); ++t) {
    const Total& total = totals_[t];
    revenue_starts_.push_back(length(revenues_));
    if (t % kParams.steps_between_checks == 0) control_.check();
    if (total.degree == 0) continue;
    table.resize(total.bins.slots());
    tabulate_revenue(curves_, total, table.data());
    if (!total.is_leaf) {
      max_slots_ = std::max(max_slots_, total.bins.slots());
      revenues_.resize(revenues_.size() + table.size());
    }
    float* to = total.is_leaf ? &multipliers_[factors_[memberships_of(t)[0].factor].tables[2].start]
                              : &revenues_[revenue_starts_[t]];
    std::ranges::transform(table, to, [](double x) { return static_cast<float>(x); });
  }
}

// Fills `rounds_` by greedy graph colouring: each total joins the first round in which no
// total shares a relation with it. `barred_for[round] == t` marks a round that total t cannot
// join.
void Dual::schedule() {
  std::vector<Index> round_of(totals_.size(), -1);
  std::vector<Index> barred_for;
  std::vector<Index> batch_sizes;
  for (Index t = 0; t < length(totals_); ++t) {
    if (t % kParams.steps_between_checks == 0) control_.check();
    if (totals_[t].degree == 0 || totals_[t].is_leaf) continue;
    for (const Membership membership : memberships_of(t)) {
      for (const Index other : relations_[membership.factor].members) {
        if (other >= 0 && round_of[other] >= 0) barred_for[round_of[other]] = t;
      }
    }
    Index round = 0;
    while (round < length(rounds_) && barred_for[round] == t) ++round;
    round_of[t] = round;
    if (round == length(rounds_)) {
      rounds_.emplace_back();
      barred_for.push_back(-1);
      batch_sizes.push_back(kParams.memberships_per_batch);
    }
    if (batch_sizes[round] >= kParams.memberships_per_batch) {
      rounds_[round].emplace_back();
      batch_sizes[round] = 0;
    }
    rounds_[round].back().push_back(t);
    batch_sizes[round] += totals_[t].degree;
  }
}

void Dual::refine() {
  const std::vector<Factor> old_factors = factors_;
  const std::vector<float> old_multipliers = std::move(multipliers_);
  for (Total& total : totals_) total.halve_bins();
  allocate_multipliers();
  tabulate_revenues();
  for (Index f = 0; f < length(factors_); ++f) {
    if (f % kParams.steps_between_checks == 0) control_.check();
    for (int side = 0; side < factors_[f].arity; ++side) {
      if (totals_[relations_[f].members[side]].is_leaf) continue;
      const MemberTable& old = old_factors[f].tables[side];
      const MemberTable& table = factors_[f].tables[side];
      add_spread(old.bins, &old_multipliers[old.start], table.bins, &multipliers_[table.start]);
    }
  }
}

// Writes a relation's message to one member: for each bin of that member, the soft maximum of
// the sum of the other members' multipliers, over their bins that the relation allows with
// it.
void Dual::compute_message(Membership membership, float heat, float* scratch, float* out) const {
  const Factor& factor = factors_[membership.factor];
  const auto multipliers_of = [&](int side, bool negated) {
    return simd::BinTable{factor.tables[side].bins, &multipliers_[factor.tables[side].start],
                          negated};
  };
  const auto& kernels = simd::bound_kernels();
  const Bins& bins = factor.tables[membership.side].bins;
  const float temperature = heat * factor.temperature;
  if (factor.arity == 2) {
    return kernels.order_message(bins, multipliers_of(1 - membership.side, membership.side == 1),
                                 temperature, scratch, out);
  }
  // Rearrange members[0] + members[1] = members[2] as x + y = z, where x receives the message
  // and y has no more bins than z, since the kernel loops over y. A term that changes sides is
  // negated.
  int y = (membership.side + 1) % 3;
  int z = (membership.side + 2) % 3;
  if (factor.tables[y].bins.count > factor.tables[z].bins.count) std::swap(y, z);
  kernels.sum_message(bins, multipliers_of(y, membership.side == 2 || y == 2),
                      multipliers_of(z, y == 2), temperature, scratch, out);
}

// Computes the messages to total t, and leaves in `space.belief(0)` its belief: for each of its
// bins, its revenue plus all messages. Messages come in bins of several widths, so they are summed
// for each width and then spread down from the widest.
void Dual::gather_beliefs(Index t, float heat, int max_shift, Workspace& space) const {
  const Total& total = totals_[t];
  space.stride = total.bins.slots();
  space.beliefs.assign(static_cast<std::size_t>(space.stride) * (max_shift + 1), 0);
  std::copy_n(&revenues_[revenue_starts_[t]], total.bins.slots(), space.belief(0));

  float* message = space.messages.data();
  for (const Membership membership : memberships_of(t)) {
    const MemberTable& table = factors_[membership.factor].tables[membership.side];
    compute_message(membership, heat, space.scratch.data(), message);
    float* sum = space.belief(table.shift);
    const Index slots = table.bins.slots();
    for (Index k = 0; k < slots; ++k) sum[k] += message[k];
    message += slots;
  }
  for (int shift = max_shift; shift > 0; --shift) {
    add_spread(total.coarse(shift), space.belief(shift), total.coarse(shift - 1),
               space.belief(shift - 1));
  }
  // An unused lower slot repeats a real entry, so that it cannot change the maximum.
  if (!total.bins.has_below) space.belief(0)[total.bins.count] = space.belief(0)[0];
}

// One step of block coordinate descent: it lowers the smoothed dual over the multipliers of total
// t, with all others fixed.
//
// With t in bin k, relation f contributes multiplier(f, k) + message(f, k). The multipliers cancel
// in the sum of these and t's own term, which is belief(k). The terms are maximized separately, so
// together they are at least the best belief, and they reach it if all peak in the same bin. Hence
// the target
//
//   multiplier(f, k) = fraction(f) * (belief(k) - best belief) - message(f, k),
//
// which leaves t's own term flat and gives each relation a scaled copy of the belief. The fractions
// add up to 1 and are proportional to the temperatures, which makes the soft maxima agree too. A
// relation with wider bins uses the soft maximum of the beliefs in each.
void Dual::update(Index t, float heat, Workspace& space) {
  const Total& total = totals_[t];
  std::size_t message_slots = simd::kBinPadding;
  int max_shift = 0;
  float temperature_sum = 0;
  for (const Membership membership : memberships_of(t)) {
    const MemberTable& table = factors_[membership.factor].tables[membership.side];
    max_shift = std::max(max_shift, table.shift);
    message_slots += table.bins.slots();
    temperature_sum += factors_[membership.factor].temperature;
  }
  if (space.messages.size() < message_slots) space.messages.resize(message_slots);

  gather_beliefs(t, heat, max_shift, space);
  const float best_belief =
      *std::max_element(space.belief(0), space.belief(0) + total.bins.slots());
  for (int shift = 0; shift < max_shift; ++shift) {
    coarsen(total.coarse(shift), space.belief(shift), total.coarse(shift + 1),
            heat * temperature_sum, space.belief(shift + 1));
  }

  const float* message = space.messages.data();
  for (const Membership membership : memberships_of(t)) {
    const Factor& factor = factors_[membership.factor];
    const MemberTable& table = factor.tables[membership.side];
    const float fraction = factor.temperature / temperature_sum;
    const float* belief = space.belief(table.shift);
    float* multipliers = &multipliers_[table.start];
    const Index slots = table.bins.slots();
    for (Index k = 0; k < slots; ++k) {
      const float target = fraction * (belief[k] - best_belief) - message[k];
      multipliers[k] += kParams.over_relaxation * (target - multipliers[k]);
    }
    if (!table.bins.has_below) multipliers[table.bins.count] = 0;
    message += table.bins.slots();
  }
}

void Dual::sweep(double heat, Team& team) {
  for (const auto& batches : rounds_) {
    team.run(length(batches), [&](std::int64_t batch) {
      control_.check();
      Workspace space;
      space.scratch.resize(8 * static_cast<std::size_t>(max_slots_ + 4 * simd::kBinPadding));
      for (const Index total : batches[batch]) update(total, static_cast<float>(heat), space);
    });
  }
}

}  // namespace itempricing
