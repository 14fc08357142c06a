// Gradient ascent on a smoothed profit (smoothing.hpp), for bundles and for choice sets
// alike.
//
// This holds Adam's state and step, and the schedule on which the sigmoid's width and the
// step's length fall. A step costs a few operations for each item.
#pragma once

#include <cmath>

#include "runtime/random.hpp"
#include "runtime/team.hpp"
#include "search/smoothing.hpp"
#include "simd/search.hpp"

namespace itempricing {

// The markups under Adam, as floats in multiples of `unit`. Arrays are indexed by slot, which
// is an item's position in the order that the caller chose. The caller fills `gradient`
// before each move.
class Ascent {
 public:
  Ascent() = default;
  // `order` has the item in each slot. A step's length is a share of the `typical` price. The
  // caller's gradient counts customers in multiples of `mean_count`, so shrinkage is scaled to
  // match.
  Ascent(std::span<const Index> order, std::span<const Money> start, std::span<const Money> caps,
         std::span<const double> typical, const Shrinkage& shrinkage, double unit,
         double mean_count);

  // Adds the gradient of the shrinkage, and takes one step for the slots [begin, end).
  void move(Offset begin, Offset end, const simd::AdamStep& step);

  double unit = 1;
  std::vector<float> markups;
  std::vector<float> gradient;

 private:
  std::vector<float> mean_;
  std::vector<float> square_;
  std::vector<float> typical_;
  std::vector<float> caps_;
  // These two are empty without shrinkage.
  std::vector<float> anchors_;
  std::vector<float> strengths_;
};

// Throws unless the start, and the shrinkage if there is any, have one entry for each item.
void check_start(Index n_items, std::span<const Money> start, const Shrinkage& shrinkage);

// Returns, for each item, the absolute sum of `amounts` over its bundles, divided by the sum
// of `weights` or by 1 if that is more.
std::vector<double> mean_by_item(const Bundles& bundles, std::span<const double> amounts,
                                 std::span<const double> weights);

// Takes steps until the budget is used, while sigma and the rate fall geometrically with the
// used share. `set_up` returns a smoother, with `blocks()`, `step(sigma, adam, team)` and
// `markups()`; its time counts against the budget.
template <class SetUp>
std::vector<Money> climb(SetUp set_up, double step_work, const SmoothingPlan& plan, Budget budget,
                         std::uint64_t seed, int threads, Control& control) {
  // Adam's averages start at 0, and that start keeps a weight that decays with each step. Below
  // this size the weight is set to 0, so that it never becomes subnormal.
  constexpr double kForgotten = 1e-9;
  const double began = seconds_now();
  auto smoother = set_up();
  Team team(std::min<Offset>(threads, smoother.blocks() / 2), &control);
  Meter meter({budget.work, budget.seconds - (seconds_now() - began)}, control);
  Random random(seed);
  double mean_weight = 1;
  double square_weight = 1;
  for (double used = 0; used < 1; used = meter.used()) {
    const double sigma = plan.first_sigma * std::pow(plan.last_sigma / plan.first_sigma, used);
    const double rate = plan.first_rate * std::pow(plan.last_rate / plan.first_rate, used);
    mean_weight *= mean_weight > kForgotten ? simd::kAdam.mean_decay : 0;
    square_weight *= square_weight > kForgotten ? simd::kAdam.square_decay : 0;
    const double bias_correction = std::sqrt(1 - square_weight) / (1 - mean_weight);
    smoother.step(static_cast<float>(sigma),
                  {static_cast<float>(rate * bias_correction), static_cast<float>(rate * plan.heat),
                   static_cast<std::uint32_t>(random.next())},
                  team);
    meter.work += step_work;
  }
  return smoother.markups();
}

}  // namespace itempricing
