#include "online/digital.hpp"

#include <numeric>

namespace itempricing::online {
namespace {

struct DigitalParams {
  // The default epsilon with full information. A smaller one loses less in the long run, and learns
  // more slowly.
  double full_epsilon = 0.1;
  // The default epsilon with posted prices is larger, since a customer tells less.
  double posted_epsilon = 0.25;
  // The distinct windows of imagined sales. More make items less alike, and take more memory.
  std::size_t windows = 4096;
  // Without a tick, the lowest posted price is max_value over this. A wider range serves lower
  // values, and has more levels to explore.
  Money posted_range = 1000;
};
constexpr DigitalParams kParams;

// The logarithm of a weight stays below this, which is far from where exp() overflows.
constexpr double kMaxExponent = 100;

double epsilon_or(const Settings& settings, double fallback) {
  if (settings.epsilon == 0) return fallback;
  require(settings.epsilon >= 0.001, "this learner needs an epsilon of at least 0.001");
  return settings.epsilon;
}

Money known_max_value(const Settings& settings) {
  require(settings.max_value > 0, "this learner needs max_value, a bound on the values");
  return settings.max_value;
}

// Each level is the first multiple of the tick that is at least 1 + growth times the one before. So
// rounding a multiple of the tick down to a level loses less than that factor.
std::vector<Money> geometric_levels(const Settings& settings, Money lowest, Money highest,
                                    double growth) {
  const Money tick = std::max<Money>(settings.tick, 1);
  require(tick <= highest, "tick must not exceed max_value");
  std::vector<Money> levels;
  for (Money ticks = std::max<Money>(lowest / tick, 1); ticks <= highest / tick;
       ticks += static_cast<Money>(std::ceil(static_cast<double>(ticks) * growth))) {
    levels.push_back(ticks * tick);
  }
  return levels;
}

Index levels_up_to(const std::vector<Money>& levels, Money value) {
  return static_cast<Index>(std::ranges::upper_bound(levels, value) - levels.begin());
}

// Draws a level from the cumulative sums of the weights. The same seed, item and draw give the same
// level.
std::size_t pick(const std::vector<double>& cumulative, std::uint64_t seed, Index item,
                 std::uint64_t draw) {
  const double point = Random(Random(seed, draw).next(), item).uniform() * cumulative.back();
  return std::upper_bound(cumulative.begin(), cumulative.end() - 1, point) - cumulative.begin();
}

void check_amounts(const std::vector<double>& amounts) {
  for (const double amount : amounts) Archive::check(amount >= 0 && amount < 1e100);
}

}  // namespace

HallucinatedGain::HallucinatedGain(const Settings& settings) {
  const double growth = epsilon_or(settings, kParams.full_epsilon) / 2;
  levels_ =
      geometric_levels(settings, 0, settings.max_value ? settings.max_value : kMaxMoney, growth);
  // The bound is on each good's expected profit, so goods need not be independent of each other.
  Random random(settings.seed);
  imagined_.resize(levels_.size() + kParams.windows);
  for (double& sales : imagined_) {
    sales = std::floor(std::log(1 - random.uniform()) / std::log1p(-growth));
    max_imagined_ = std::max(max_imagined_, sales);
  }
}

void HallucinatedGain::observe(ItemState& state, Index item, Money unit_value, Index units) const {
  const Index level = levels_up_to(levels_, unit_value) - 1;
  if (level < 0) return;
  if (state.demand.empty()) state.lowest = level;
  if (level < state.lowest) {
    state.demand.insert(state.demand.begin(), state.lowest - level, 0.0);
    state.lowest = level;
  }
  if (level - state.lowest >= length(state.demand)) state.demand.resize(level - state.lowest + 1);
  state.demand[level - state.lowest] += units;
  state.price = leader(state, item);
}

void HallucinatedGain::restore(ItemState& state, Index item) const {
  Archive::check(state.lowest >= 0 && state.lowest + length(state.demand) <= length(levels_));
  check_amounts(state.demand);
  if (!state.demand.empty()) state.price = leader(state, item);
}

// Returns the price that earns most from real and imagined sales. It scans from the top down, and
// stops where no lower price could win even with the most imagined sales.
Money HallucinatedGain::leader(const ItemState& state, Index item) const {
  const double* imagined = imagined_.data() + scramble(item) % kParams.windows;
  double sales = 0;
  double best = -1;
  Money winner = 0;
  for (auto level = state.lowest + length(state.demand) - 1; level >= 0; --level) {
    const auto price = static_cast<double>(levels_[level]);
    if (level >= state.lowest) {
      sales += state.demand[level - state.lowest];
    } else if (price * (sales + max_imagined_) <= best) {
      break;
    }
    if (const double score = price * (sales + imagined[level]); score > best) {
      best = score;
      winner = levels_[level];
    }
  }
  return winner;
}

WeightedMajority::WeightedMajority(const Settings& settings) : seed_(settings.seed) {
  const double epsilon = epsilon_or(settings, kParams.full_epsilon);
  levels_ = geometric_levels(settings, 0, known_max_value(settings), epsilon / 2);
  cumulative_.resize(levels_.size());
  rate_ = std::log1p(epsilon) / static_cast<double>(settings.max_value);
}

void WeightedMajority::observe(ItemState& state, Index item, Money unit_value, Index units) {
  for (Index level = levels_up_to(levels_, unit_value); level--;) state.sales[level] += units;
  ++state.draws;
  draw(state, item);
}

void WeightedMajority::restore(ItemState& state, Index item) {
  if (state.sales.empty()) state.sales.resize(levels_.size());
  Archive::check(state.sales.size() == levels_.size());
  check_amounts(state.sales);
  draw(state, item);
}

// Draws the next price. The weights are recomputed from the sales each time, since one that had
// underflowed could never catch up.
void WeightedMajority::draw(ItemState& state, Index item) {
  double best = 0;
  double total = 0;
  for (std::size_t level = 0; level < levels_.size(); ++level) {
    cumulative_[level] = state.sales[level] * static_cast<double>(levels_[level]) * rate_;
    best = std::max(best, cumulative_[level]);
  }
  for (double& entry : cumulative_) {
    if (best - entry < kMaxExponent) total += std::exp(entry - best);
    entry = total;
  }
  state.price = levels_[pick(cumulative_, seed_, item, state.draws)];
}

Exp3::Exp3(const Settings& settings, Exploration exploration)
    : exploring_(epsilon_or(settings, kParams.posted_epsilon) / 3), seed_(settings.seed) {
  const Money highest = known_max_value(settings);
  levels_ = geometric_levels(settings, settings.tick ? 0 : highest / kParams.posted_range, highest,
                             exploring_);
  double total = 0;
  for (const Money level : levels_) {
    total += static_cast<double>(exploration == Exploration::kByPrice ? level : highest);
    explored_.push_back(total);
  }
  // This keeps rate * price / probability at most 1, which the proof needs.
  rate_ = exploring_ / total;
  for (double& sum : explored_) sum *= rate_;
  fresh_.scores.resize(levels_.size());
  reweigh(fresh_);
  accumulate(fresh_);
}

std::size_t Exp3::level(const ItemState& state, Index item, std::uint64_t customer) const {
  return pick((state.scores.empty() ? fresh_ : state).cumulative, seed_, item, customer);
}

// Credits the level that the customer was offered with its revenue over its probability, which is
// an unbiased estimate of its gain. The step is capped at 1, which several units could exceed.
void Exp3::sold(ItemState& state, Index item, std::uint64_t customer, Index units) const {
  if (state.scores.empty()) state = fresh_;
  const std::size_t at = level(state, item, customer);
  const double probability = state.cumulative[at] - (at ? state.cumulative[at - 1] : 0);
  const double gain = rate_ * static_cast<double>(levels_[at]) * units;
  state.scores[at] += gain / std::max(probability, gain);
  if (state.scores[at] - state.shift > kMaxExponent) {
    state.shift = state.scores[at];
    reweigh(state);
  } else {
    state.weights[at] = std::exp(state.scores[at] - state.shift);
  }
  accumulate(state);
}

void Exp3::restore(ItemState& state) const {
  if (state.scores.empty()) return;
  Archive::check(state.scores.size() == levels_.size());
  check_amounts(state.scores);
  const double exponent = std::ranges::max(state.scores) - state.shift;
  Archive::check(exponent >= 0 && exponent <= kMaxExponent);
  reweigh(state);
  accumulate(state);
}

void Exp3::reweigh(ItemState& state) const {
  state.weights.resize(levels_.size());
  for (std::size_t at = 0; at < levels_.size(); ++at) {
    state.weights[at] = std::exp(state.scores[at] - state.shift);
  }
}

// Mixes the normalized weights with the exploration, into cumulative probabilities.
void Exp3::accumulate(ItemState& state) const {
  state.cumulative.resize(levels_.size());
  std::partial_sum(state.weights.begin(), state.weights.end(), state.cumulative.begin());
  const double scale = (1 - exploring_) / state.cumulative.back();
  for (std::size_t at = 0; at < levels_.size(); ++at) {
    state.cumulative[at] = state.cumulative[at] * scale + explored_[at];
  }
}

}  // namespace itempricing::online
