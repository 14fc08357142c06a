// What smoothing does whatever the kind of market: Adam's state and step, and the schedule on which
// the width and the rate fall. A step costs a few operations for each item.
#pragma once

#include <cmath>

#include "runtime/random.hpp"
#include "runtime/team.hpp"
#include "search/smoothing.hpp"
#include "simd/search.hpp"

namespace itempricing {

// The items in slot order, in floats, with money in `unit`s. The caller fills `gradient`.
class Ascent {
 public:
  Ascent() = default;
  // `order` has the item in each slot. A step's length is a share of the `typical` price.
  Ascent(std::span<const Index> order, std::span<const Money> start, std::span<const Money> caps,
         std::span<const double> typical, const Pull& pull, double unit, double mean_count);

  void move(Offset begin, Offset end, const simd::AdamStep& step);

  double unit = 1;
  std::vector<float> markups, gradient;

 private:
  std::vector<float> mean_, square_, typical_, caps_;
  std::vector<float> anchors_, strengths_;  // If there is a pull.
};

void check_start(Index n_items, std::span<const Money> start, const Pull& pull);

// By item: the sum of `amounts` over its bundles, divided by that of `weights`.
std::vector<double> mean_by_item(const Bundles& bundles, std::span<const double> amounts,
                                 std::span<const double> weights);

// `set_up` gives a smoother, with `blocks()`, `step(sigma, adam, team)` and `markups()`.
template <class SetUp>
std::vector<Money> climb(SetUp set_up, double step_work, const SmoothingPlan& plan, Budget budget,
                         std::uint64_t seed, int threads, Control& control) {
  constexpr double kForgotten = 1e-9;  // A smaller weight of Adam's start is 0, and never denormal.
  const double began = seconds_now();
  auto smoother = set_up();
  Team team(std::min<Offset>(threads, smoother.blocks() / 2), &control);
  Meter meter({budget.work, budget.seconds - (seconds_now() - began)}, control);
  Random random(seed);
  double mean_weight = 1, square_weight = 1;
  for (double used = 0; used < 1; used = meter.used()) {
    const double sigma = plan.first_sigma * std::pow(plan.last_sigma / plan.first_sigma, used);
    const double rate = plan.first_rate * std::pow(plan.last_rate / plan.first_rate, used);
    mean_weight *= mean_weight > kForgotten ? simd::kMeanDecay : 0;
    square_weight *= square_weight > kForgotten ? simd::kSquareDecay : 0;
    const double warm_up = std::sqrt(1 - square_weight) / (1 - mean_weight);
    smoother.step(static_cast<float>(sigma),
                  {static_cast<float>(rate * warm_up), static_cast<float>(rate * plan.heat),
                   static_cast<std::uint32_t>(random.next())},
                  team);
    meter.work += step_work;
  }
  return smoother.markups();
}

}  // namespace itempricing
