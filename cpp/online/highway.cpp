#include "online/highway.hpp"

#include <numeric>
#include <stdexcept>
#include <string>
#include <utility>

#include "online/perturbed_leader.hpp"

namespace itempricing::online {
namespace {

struct HighwayParams {
  // The cells that the table may have, at 16 bytes each. More allow finer levels, and take more
  // memory.
  std::int64_t max_cells = 1 << 23;
  // The increment is epsilon * max_value over this. More lose less on low values, and add levels to
  // learn.
  double increments_in_epsilon = 100;
  // The default epsilon with full information. A smaller one loses less to rounding, and learns
  // more slowly.
  double default_epsilon = 0.1;
  // With posted prices every level must be explored, so the default gives fewer levels.
  double default_posted_epsilon = 0.4;
};
constexpr HighwayParams kParams;

// These number the random streams of the seed. Customer t's probe comes from stream
// kFirstProbeStream + t.
constexpr std::uint64_t kSplitStream = 0, kNoiseStream = 1, kFirstProbeStream = 2;

enum class Shape { kPrefixes, kIntervals };

// The price levels, as whole numbers of an increment.
struct PriceGrid {
  Money increment;
  std::vector<std::int64_t> amounts;
};

// Builds levels from 0 to max_value, each one increment or a factor of at most 1 + epsilon above
// the last. Unfit settings are refused before any table is allocated.
PriceGrid build_grid(const Settings& settings, double default_epsilon) {
  require(settings.n_items > 0, "a highway needs at least one item");
  require(settings.max_value > 0, "this learner needs max_value, the highest value of a bundle");
  require(settings.memory == 0, "this learner never forgets, so it takes no memory");
  require(settings.tick <= settings.max_value, "tick must be at most max_value");
  require(settings.epsilon >= 0 && settings.epsilon <= 1, "epsilon must be between 0 and 1");

  const double epsilon =
      settings.epsilon == 0 && settings.tick == 0 ? default_epsilon : settings.epsilon;
  const Money tick = std::max<Money>(settings.tick, 1);
  const Money wanted = std::llround(epsilon * static_cast<double>(settings.max_value) /
                                    kParams.increments_in_epsilon);
  PriceGrid grid{std::max(wanted / tick * tick, tick), {0}};

  const std::int64_t last = settings.max_value / grid.increment;
  const std::int64_t max_levels = kParams.max_cells / settings.n_items;
  for (std::int64_t amount = 0; amount < last;) {
    if (length(grid.amounts) >= max_levels) {
      throw std::invalid_argument(
          "the table of prices is too large: " + std::to_string(settings.n_items) +
          " items leave room for " + std::to_string(max_levels) +
          " price levels; give a larger epsilon or tick");
    }
    const auto rise = static_cast<std::int64_t>(epsilon * static_cast<double>(amount));
    amount = std::min(amount + std::max<std::int64_t>(rise, 1), last);
    grid.amounts.push_back(amount);
  }
  return grid;
}

// The base of both highway learners, which quotes the perturbed leader's prices and counts the
// customers.
template <class Model>
class GridLearner : public Model {
 public:
  Money price(Index item) const override { return increment_ * increments(item, item); }

  Money quote(const Basket& basket) const override {
    if (!is_interval(basket)) return Model::quote(basket);
    const std::int64_t total = increments(basket.items.front(), basket.items.back());
    return total > max_increments_ ? kMaxMoney + 1 : total * increment_;
  }

  void transfer(Archive& archive) override { archive(seen_, leader_); }

 protected:
  GridLearner(const Settings& settings, Shape shape, PriceGrid grid,
              PerturbedLeader::Weights meaning)
      : increment_(grid.increment),
        max_increments_(kMaxMoney / increment_),
        leader_(shape == Shape::kPrefixes
                    ? HighwaySplit::from_first_segment(settings)
                    : HighwaySplit::at_random(settings, Random(settings.seed, kSplitStream)),
                std::move(grid.amounts), meaning, Random(settings.seed, kNoiseStream)) {}

  virtual std::int64_t increments(Index first, Index last) const {
    return leader_.increments(first, last);
  }

  bool starts_batch() const { return seen_ % leader_.batch() == 0; }

  const Money increment_;
  const Money max_increments_;
  PerturbedLeader leader_;
  std::uint64_t seen_ = 0;
};

// With full information, each customer is recorded at the highest level that they would pay.
class KalaiVempala final : public GridLearner<FullInformationLearner> {
 public:
  KalaiVempala(const Settings& settings, Shape shape)
      : GridLearner(settings, shape, build_grid(settings, kParams.default_epsilon),
                    PerturbedLeader::Weights::kValues) {
    leader_.solve(1);
  }

  void observe(const Basket& basket, Money value) override {
    require(value >= 0, "a value must not be negative");
    const Index row = leader_.split().find_row(basket);
    if (row != HighwaySplit::kNoRow) {
      const auto& amounts = leader_.amounts();
      const auto above = std::ranges::upper_bound(amounts, value / increment_);
      leader_.add(row, static_cast<Index>(above - amounts.begin()) - 1, 1);
    }
    ++seen_;
    if (starts_batch()) leader_.solve(1);
  }
};

// Now and then a customer is a probe: every pivot costs one random level and all else is free. A
// sale, divided by the probability of that probe, is an unbiased estimate of the customer's gains.
// All chains share the clock and the probe, so a customer who buys nothing costs no work.
class McMahanBlum final : public GridLearner<PostedPriceLearner> {
 public:
  McMahanBlum(const Settings& settings, Shape shape)
      : GridLearner(settings, shape, build_grid(settings, kParams.default_posted_epsilon),
                    PerturbedLeader::Weights::kSales),
        seed_(settings.seed),
        pivots_before_(settings.n_items + 1) {
    const HighwaySplit& split = leader_.split();
    for (std::size_t chain = 0; chain + 1 < split.chain_starts().size(); ++chain) {
      pivots_before_[split.item_of_row()[split.chain_starts()[chain]] + 1] = 1;
    }
    std::partial_sum(pivots_before_.begin(), pivots_before_.end(), pivots_before_.begin());
    solve();
    draw_probe();
  }

  void observe(const Basket& bought) override {
    if (!bought.items.empty()) {
      const Index row = leader_.split().find_row(bought);
      if (probe_ > 0 && row != HighwaySplit::kNoRow) {
        leader_.add(row, probe_, leader_.top() / next_probe_probability());
      }
    }
    ++seen_;
    if (starts_batch()) solve();
    draw_probe();
  }

  void transfer(Archive& archive) override {
    GridLearner::transfer(archive);
    draw_probe();
  }

 private:
  std::int64_t increments(Index first, Index last) const override {
    if (probe_ == 0) return leader_.increments(first, last);
    return leader_.amounts()[probe_] * (pivots_before_[last + 1] - pivots_before_[first]);
  }

  // With L levels, customer t is a probe with probability (L^2 / t)^(1/3). That balances what
  // probes lose against the variance of the estimates.
  double probe_probability(double customer) const {
    const double top = leader_.top();
    return std::min(1.0, std::cbrt(top * top / customer));
  }
  double next_probe_probability() const {
    return probe_probability(static_cast<double>(seen_) + 1);
  }

  // Probes grow rarer, so the last customer of the coming batch has the largest weight.
  void solve() {
    const double batch_end = static_cast<double>(seen_) + static_cast<double>(leader_.batch());
    leader_.solve(leader_.top() / probe_probability(batch_end));
  }

  void draw_probe() {
    Random random(seed_, kFirstProbeStream + seen_);
    probe_ = random.uniform() < next_probe_probability() ? 1 + random.below(leader_.top()) : 0;
  }

  std::uint64_t seed_;
  std::vector<std::int64_t> pivots_before_;  // The number of pivots before each item.
  Index probe_ = 0;  // The level that the next customer is offered, or 0 to follow the leader.
};

}  // namespace

std::unique_ptr<FullInformationLearner> make_common_endpoint(const Settings& settings) {
  return std::make_unique<KalaiVempala>(settings, Shape::kPrefixes);
}

std::unique_ptr<PostedPriceLearner> make_posted_common_endpoint(const Settings& settings) {
  return std::make_unique<McMahanBlum>(settings, Shape::kPrefixes);
}

std::unique_ptr<FullInformationLearner> make_highway(const Settings& settings) {
  return std::make_unique<KalaiVempala>(settings, Shape::kIntervals);
}

std::unique_ptr<PostedPriceLearner> make_posted_highway(const Settings& settings) {
  return std::make_unique<McMahanBlum>(settings, Shape::kIntervals);
}

}  // namespace itempricing::online
