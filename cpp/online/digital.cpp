#include "online/digital.hpp"

#include <numeric>

namespace itempricing::online {
namespace {

// A smaller epsilon loses less in the long run and learns more slowly. Posted prices tell less.
constexpr double kFullEpsilon = 0.1, kPostedEpsilon = 0.25;
// Distinct draws of imagined sales that items share. More make items less alike, and take memory.
constexpr std::size_t kWindows = 4096;
// From the lowest posted price to h, when there is no tick. A wider range has more to explore.
constexpr Money kPostedRange = 1000;
constexpr double kMaxExponent = 100;  // Of a weight: far from where exp() overflows.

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
std::vector<Money> ladder(const Settings& settings, Money lowest, Money highest, double growth) {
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

// A level drawn by the running sums of its weights. The same seed, item and draw give the same.
std::size_t pick(const std::vector<double>& running, std::uint64_t seed, Index item,
                 std::uint64_t draw) {
  const double point = Random(Random(seed, draw).next(), item).uniform() * running.back();
  return std::upper_bound(running.begin(), running.end() - 1, point) - running.begin();
}

void check_amounts(const std::vector<double>& amounts) {
  for (const double amount : amounts) Archive::check(amount >= 0 && amount < 1e100);
}

}  // namespace

HallucinatedGain::HallucinatedGain(const Settings& settings) {
  const double growth = epsilon_or(settings, kFullEpsilon) / 2;
  levels_ = ladder(settings, 0, settings.max_value ? settings.max_value : kMaxMoney, growth);
  // The bound is on each good's expected profit, so goods need not be independent of each other.
  Random random(settings.seed);
  imagined_.resize(levels_.size() + kWindows);
  for (double& sales : imagined_) {
    sales = std::floor(std::log(1 - random.uniform()) / std::log1p(-growth));
    most_imagined_ = std::max(most_imagined_, sales);
  }
}

void HallucinatedGain::observe(Copy& copy, Index item, Money unit_value, Index units) const {
  const Index level = levels_up_to(levels_, unit_value) - 1;
  if (level < 0) return;
  if (copy.demand.empty()) copy.lowest = level;
  if (level < copy.lowest) {
    copy.demand.insert(copy.demand.begin(), copy.lowest - level, 0.0);
    copy.lowest = level;
  }
  if (level - copy.lowest >= length(copy.demand)) copy.demand.resize(level - copy.lowest + 1);
  copy.demand[level - copy.lowest] += units;
  copy.price = leader(copy, item);
}

void HallucinatedGain::restore(Copy& copy, Index item) const {
  Archive::check(copy.lowest >= 0 && copy.lowest + length(copy.demand) <= length(levels_));
  check_amounts(copy.demand);
  if (!copy.demand.empty()) copy.price = leader(copy, item);
}

// The price that earns most from real and imagined sales. It scans from the top down, and stops
// where no lower price could win even with the most imagined sales.
Money HallucinatedGain::leader(const Copy& copy, Index item) const {
  const double* imagined = imagined_.data() + scramble(item) % kWindows;
  double sales = 0, best = -1;
  Money winner = 0;
  for (auto level = copy.lowest + length(copy.demand) - 1; level >= 0; --level) {
    const auto price = static_cast<double>(levels_[level]);
    if (level >= copy.lowest) {
      sales += copy.demand[level - copy.lowest];
    } else if (price * (sales + most_imagined_) <= best) {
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
  const double epsilon = epsilon_or(settings, kFullEpsilon);
  levels_ = ladder(settings, 0, known_max_value(settings), epsilon / 2);
  running_.resize(levels_.size());
  rate_ = std::log1p(epsilon) / static_cast<double>(settings.max_value);
}

void WeightedMajority::observe(Copy& copy, Index item, Money unit_value, Index units) {
  for (Index level = levels_up_to(levels_, unit_value); level--;) copy.sales[level] += units;
  ++copy.draws;
  draw(copy, item);
}

void WeightedMajority::restore(Copy& copy, Index item) {
  if (copy.sales.empty()) copy.sales.resize(levels_.size());
  Archive::check(copy.sales.size() == levels_.size());
  check_amounts(copy.sales);
  draw(copy, item);
}

// Weights come afresh from the sales: one that had underflowed could never catch up.
void WeightedMajority::draw(Copy& copy, Index item) {
  double best = 0, total = 0;
  for (std::size_t level = 0; level < levels_.size(); ++level) {
    running_[level] = copy.sales[level] * static_cast<double>(levels_[level]) * rate_;
    best = std::max(best, running_[level]);
  }
  for (double& entry : running_) {
    if (best - entry < kMaxExponent) total += std::exp(entry - best);
    entry = total;
  }
  copy.price = levels_[pick(running_, seed_, item, copy.draws)];
}

Exp3::Exp3(const Settings& settings, Exploration exploration)
    : exploring_(epsilon_or(settings, kPostedEpsilon) / 3), seed_(settings.seed) {
  const Money highest = known_max_value(settings);
  levels_ = ladder(settings, settings.tick ? 0 : highest / kPostedRange, highest, exploring_);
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

std::size_t Exp3::level(const Copy& copy, Index item, std::uint64_t customer) const {
  return pick((copy.scores.empty() ? fresh_ : copy).running, seed_, item, customer);
}

void Exp3::sold(Copy& copy, Index item, std::uint64_t customer, Index units) const {
  if (copy.scores.empty()) copy = fresh_;
  const std::size_t at = level(copy, item, customer);
  const double probability = copy.running[at] - (at ? copy.running[at - 1] : 0);
  const double gain = rate_ * static_cast<double>(levels_[at]) * units;
  copy.scores[at] += gain / std::max(probability, gain);
  if (copy.scores[at] - copy.shift > kMaxExponent) {
    copy.shift = copy.scores[at];
    reweigh(copy);
  } else {
    copy.weights[at] = std::exp(copy.scores[at] - copy.shift);
  }
  accumulate(copy);
}

void Exp3::restore(Copy& copy) const {
  if (copy.scores.empty()) return;
  Archive::check(copy.scores.size() == levels_.size());
  check_amounts(copy.scores);
  const double exponent = std::ranges::max(copy.scores) - copy.shift;
  Archive::check(exponent >= 0 && exponent <= kMaxExponent);
  reweigh(copy);
  accumulate(copy);
}

void Exp3::reweigh(Copy& copy) const {
  copy.weights.resize(levels_.size());
  for (std::size_t at = 0; at < levels_.size(); ++at) {
    copy.weights[at] = std::exp(copy.scores[at] - copy.shift);
  }
}

void Exp3::accumulate(Copy& copy) const {
  copy.running.resize(levels_.size());
  std::partial_sum(copy.weights.begin(), copy.weights.end(), copy.running.begin());
  const double scale = (1 - exploring_) / copy.running.back();
  for (std::size_t at = 0; at < levels_.size(); ++at) {
    copy.running[at] = copy.running[at] * scale + explored_[at];
  }
}

}  // namespace itempricing::online
