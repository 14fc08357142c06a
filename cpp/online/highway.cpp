#include "online/highway.hpp"

#include <numeric>
#include <stdexcept>
#include <string>
#include <utility>

#include "online/perturbed_leader.hpp"

namespace itempricing::online {
namespace {

constexpr std::int64_t kMaxCells = 1 << 23;  // Of 16 bytes each: finer levels against memory.
// An increment is epsilon * h over this. More lose less on low values, and add levels to learn.
constexpr double kIncrementsInEpsilon = 100;
// Exploration pays for every level, so posted prices get fewer.
constexpr double kDefaultEpsilon = 0.1, kDefaultPostedEpsilon = 0.4;
// Streams of the seed. Customer t's probe comes from stream kFirstProbe + t.
constexpr std::uint64_t kSplit = 0, kNoise = 1, kFirstProbe = 2;

enum class Shape { kPrefixes, kIntervals };

// The price levels, as whole numbers of an increment.
struct Ladder {
  Money increment;
  std::vector<std::int64_t> rungs;
};

// Each rung is one increment or a factor of at most 1 + epsilon above the last. Refuses unfit
// settings before any table is allocated.
Ladder build_ladder(const Settings& settings, double default_epsilon) {
  require(settings.n_items > 0, "a highway needs at least one item");
  require(settings.max_value > 0, "this learner needs max_value, the highest value of a bundle");
  require(settings.memory == 0, "this learner never forgets, so it takes no memory");
  require(settings.tick <= settings.max_value, "tick must be at most max_value");
  require(settings.epsilon >= 0 && settings.epsilon <= 1, "epsilon must be between 0 and 1");

  const double epsilon =
      settings.epsilon == 0 && settings.tick == 0 ? default_epsilon : settings.epsilon;
  const Money tick = std::max<Money>(settings.tick, 1);
  const Money wanted =
      std::llround(epsilon * static_cast<double>(settings.max_value) / kIncrementsInEpsilon);
  Ladder ladder{std::max(wanted / tick * tick, tick), {0}};

  const std::int64_t last = settings.max_value / ladder.increment,
                     max_levels = kMaxCells / settings.n_items;
  for (std::int64_t rung = 0; rung < last;) {
    if (length(ladder.rungs) >= max_levels) {
      throw std::invalid_argument(
          "the table of prices is too large: " + std::to_string(settings.n_items) +
          " items leave room for " + std::to_string(max_levels) +
          " price levels; give a larger epsilon or tick");
    }
    const auto rise = static_cast<std::int64_t>(epsilon * static_cast<double>(rung));
    rung = std::min(rung + std::max<std::int64_t>(rise, 1), last);
    ladder.rungs.push_back(rung);
  }
  return ladder;
}

// What both models share: prices in whole increments, and a count of customers.
template <class Model>
class LadderLearner : public Model {
 public:
  Money price(Index item) const override { return increment_ * increments(item, item); }

  Money quote(const Basket& basket) const override {
    if (!is_interval(basket)) return Model::quote(basket);
    const std::int64_t total = increments(basket.items.front(), basket.items.back());
    return total > max_increments_ ? kMaxMoney + 1 : total * increment_;
  }

  void transfer(Archive& archive) override { archive(seen_, leader_); }

 protected:
  LadderLearner(const Settings& settings, Shape shape, Ladder ladder,
                PerturbedLeader::Weights meaning)
      : increment_(ladder.increment),
        max_increments_(kMaxMoney / increment_),
        leader_(shape == Shape::kPrefixes
                    ? HighwaySplit::from_first_segment(settings)
                    : HighwaySplit::at_random(settings, Random(settings.seed, kSplit)),
                std::move(ladder.rungs), meaning, Random(settings.seed, kNoise)) {}

  virtual std::int64_t increments(Index first, Index last) const {
    return leader_.increments(first, last);
  }

  bool starts_batch() const { return seen_ % leader_.batch() == 0; }

  const Money increment_, max_increments_;
  PerturbedLeader leader_;
  std::uint64_t seen_ = 0;
};

class KalaiVempala final : public LadderLearner<FullInformationLearner> {
 public:
  KalaiVempala(const Settings& settings, Shape shape)
      : LadderLearner(settings, shape, build_ladder(settings, kDefaultEpsilon),
                      PerturbedLeader::Weights::kValues) {
    leader_.solve(1);
  }

  void observe(const Basket& basket, Money value) override {
    require(value >= 0, "a value must not be negative");
    const Index row = leader_.split().find_row(basket);
    if (row != HighwaySplit::kNoRow) {
      const auto& rungs = leader_.rungs();
      const auto above = std::ranges::upper_bound(rungs, value / increment_);
      leader_.add(row, static_cast<Index>(above - rungs.begin()) - 1, 1);
    }
    ++seen_;
    if (starts_batch()) leader_.solve(1);
  }
};

// Now and then a customer is a probe: every pivot costs one random level and all else is free. A
// sale, divided by the probability of that probe, is an unbiased estimate of the customer's gains.
// All chains share the clock and the probe, so a customer who buys nothing costs no work.
class McMahanBlum final : public LadderLearner<PostedPriceLearner> {
 public:
  McMahanBlum(const Settings& settings, Shape shape)
      : LadderLearner(settings, shape, build_ladder(settings, kDefaultPostedEpsilon),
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
    LadderLearner::transfer(archive);
    draw_probe();
  }

 private:
  std::int64_t increments(Index first, Index last) const override {
    if (probe_ == 0) return leader_.increments(first, last);
    return leader_.rungs()[probe_] * (pivots_before_[last + 1] - pivots_before_[first]);
  }

  // (L^2 / t)^(1/3) for L levels balances what probes lose against the estimates' variance.
  double probe_probability(double customer) const {
    const double top = leader_.top();
    return std::min(1.0, std::cbrt(top * top / customer));
  }
  double next_probe_probability() const {
    return probe_probability(static_cast<double>(seen_) + 1);
  }

  void solve() {
    const double batch_end = static_cast<double>(seen_) + static_cast<double>(leader_.batch());
    leader_.solve(leader_.top() / probe_probability(batch_end));
  }

  void draw_probe() {
    Random random(seed_, kFirstProbe + seen_);
    probe_ = random.uniform() < next_probe_probability() ? 1 + random.below(leader_.top()) : 0;
  }

  std::uint64_t seed_;
  std::vector<std::int64_t> pivots_before_;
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
