#include "search/replica.hpp"

#include <bit>

#include "search/basis.hpp"

namespace itempricing {
namespace {

// Less follows the schedule more closely, and reads the clock more often.
constexpr double kWorkBetweenClockReadings = 20000;
constexpr double kTemperaturesPerCooling = 64;  // At least. More are smoother, at a pow() each.
constexpr double kFreezeFrom = 0.97;    // The rest of a cooling is at 0, so that it ends on a peak.
constexpr double kLeastRecord = 1e-11;  // Relative. A smaller gain may be rounding error.
constexpr double kWorkPerCopiedItem = 2;  // Between copies of a record. More misses more records.
constexpr double kTrustedShare = 0.99;    // A record that keeps less when rounded is forgotten.
// Work counts once more for each doubling of the breakpoints past 2^kCachedBits, up to a limit.
constexpr double kCachedBits = 13, kLargestCachePenalty = 12;
constexpr int kRunScales = 5;  // Runs have lengths on the scales 1, 2, 4 ...; long ones cost more.
// A partner in more bundles than this, for the item's own, costs much and hardly ever gives way.
constexpr Offset kPartnerRatio = 4, kPartnerSlack = 16;
// A pivot wears the basis by 1, or more if its rate is under `kSafeRate`. More wear between
// rebuilds saves their cost, and lets the rounding errors grow.
constexpr double kSafeRate = 0.1, kWearPerEdge = 50;

// Moves read rows at random, so a unit of work takes longer the less of them the caches hold.
double cache_penalty(const Landscape& landscape) {
  return std::clamp(std::bit_width(landscape.breakpoints.size()) - kCachedBits, 1.0,
                    kLargestCachePenalty);
}

// Changes one variable, or trades it against another.
class CoordinateMoves {
 public:
  static constexpr bool kWhole = true;

  explicit CoordinateMoves(const Landscape& landscape)
      : landscape_(landscape), builder_(landscape), direction_(landscape.n_rows()) {}

  void restart(Point&) {}

  void move(Point& point, Index variable, double temperature, Index breadth, Random& random) {
    builder_.add(variable, 1);
    if (random.next() & 1)
      landscape_.running_totals ? extend(variable, random) : trade(variable, random);
    point.work += builder_.finish(direction_);
    point.move(direction_, temperature, breadth, random);
  }

 private:
  // Shifts a run of running totals: one item up, and one a little further down the road down.
  void extend(Index first, Random& random) {
    const Index last =
        std::min(first + 1 + random.below(1 << random.below(kRunScales)), landscape_.n_items() - 1);
    for (Index variable = first + 1; variable <= last; ++variable) builder_.add(variable, 1);
  }

  // Lowers an item from a shared bundle, so that this bundle's price stays.
  void trade(Index item, Random& random) {
    const Sparse &rows = landscape_.rows, &columns = landscape_.columns;
    const Offset own = columns.starts[item] + 1 + random.below(columns.size(item) - 1);
    const Index row = columns.columns[own];
    const Offset other = rows.starts[row] + random.below(rows.size(row));
    const Index partner = rows.columns[other];
    if (partner == item ||
        columns.size(partner) > kPartnerRatio * columns.size(item) + kPartnerSlack)
      return;
    if (rows.weight(other) != 1) builder_.add(item, rows.weight(other) - 1);
    builder_.add(partner, -columns.weight(own));
  }

  const Landscape& landscape_;
  DirectionBuilder builder_;
  Direction direction_;
};

// Releases one tight constraint, moves along that edge, and pivots.
template <class Basis>
class EdgeMoves {
 public:
  static constexpr bool kWhole = false;

  explicit EdgeMoves(const Landscape& landscape)
      : basis_(landscape), direction_(landscape.n_rows()) {}

  void restart(Point& point) {
    point.work += basis_.reset();
    tight_.assign(point.markups().size(), -1);
    wear_ = 0;
  }

  void move(Point& point, Index edge, double temperature, Index breadth, Random& random) {
    point.work += 10;
    if (basis_.skips(edge, random)) return;
    point.work += basis_.edge(edge, direction_);
    const Index row = point.move(direction_, temperature, breadth, random);
    if (row < 0 || row == tight_[edge]) return;
    const auto at = std::find(direction_.rows.begin(), direction_.rows.end(), row);
    const double rate = std::abs(direction_.rates[at - direction_.rows.begin()]);
    if (rate < kLeastPivot) {
      tight_[edge] = -1;
      return;
    }
    point.work += basis_.pivot(edge, row);
    tight_[edge] = row;
    // Rounding errors build up in the basis and in the totals, the faster the smaller the pivots.
    wear_ += std::max(1.0, kSafeRate / rate);
    if (wear_ > kWearPerEdge * static_cast<double>(length(tight_))) rebuild(point);
  }

 private:
  // Pivots the tight rows into a fresh basis, and moves the point back onto them exactly.
  void rebuild(Point& point) {
    point.recompute();
    const std::vector<Index> rows = tight_;
    restart(point);
    for (Index row : rows) {
      const Index edge = row < 0 ? -1 : basis_.steepest_edge(row, tight_);
      if (edge < 0) continue;
      point.work += basis_.edge(edge, direction_) + basis_.pivot(edge, row);
      tight_[edge] = row;
    }
    for (Index edge = 0; edge < length(tight_); ++edge) {
      if (tight_[edge] < 0) continue;
      point.work += basis_.edge(edge, direction_);
      point.snap(direction_, tight_[edge]);
    }
    point.recompute();
  }

  Basis basis_;
  Direction direction_;
  std::vector<Index> tight_;
  double wear_ = 0;
};

template <class Mover>
class Replica {
 public:
  Replica(const Landscape& landscape, std::span<const double> start, const AnnealingPlan& plan,
          Budget budget, Random random, Control& control)
      : landscape_(landscape),
        plan_(plan),
        meter_({budget.work / cache_penalty(landscape), budget.seconds}, control),
        random_(random),
        point_(landscape, Mover::kWhole),
        mover_(landscape),
        best_(start.begin(), start.end()) {
    point_.place(start);
    best_profit_ = point_.profit();
  }

  std::vector<double> run() {
    std::vector<double> answer = best_;
    double earned = best_profit_;
    for (double sweeps = plan_.sweeps; used_ < 1; sweeps *= plan_.growth) {
      mover_.restart(point_);
      cool(sweeps * landscape_.n_items());
      if (best_profit_ > earned) {
        // Only what survives rounding counts, which also guards against a basis gone wrong.
        std::vector<double> whole = landscape_.round(best_, point_.tolerance());
        const double profit = landscape_.profit(landscape_.totals(whole), 0);
        if (profit > earned) answer = std::move(whole), earned = profit;
        if (!(profit > kTrustedShare * best_profit_)) best_profit_ = earned;
      }
      point_.place(landscape_.round(point_.markups(), point_.tolerance()));
      read_meter();
    }
    return answer;
  }

 private:
  // Ends after `moves`, or with the budget, whichever comes first.
  void cool(double moves) {
    const double used_before = used_;
    double temperature = plan_.hot * landscape_.mean_revenue, next_reading = point_.work;
    const double moves_per_temperature = std::max(moves / kTemperaturesPerCooling, 1.0);
    double next_move = moves_per_temperature;
    for (double done = 0;; ++done) {
      if (point_.work >= next_reading || done >= next_move) {
        if (point_.work >= next_reading) {
          read_meter();
          next_reading = point_.work + kWorkBetweenClockReadings;
        }
        next_move = done + moves_per_temperature;
        const double along = std::max(done / moves, (used_ - used_before) / (1 - used_before));
        if (along >= 1) break;
        temperature = temperature_at(along);
      }
      variable_ = variable_ + 1 == landscape_.n_items() ? 0 : variable_ + 1;
      mover_.move(point_, variable_, temperature, plan_.breadth, random_);
      // In a large landscape nearly every late move is a record, and a copy costs many moves.
      if (point_.work >= next_copy_) keep_if_best();
    }
    keep_if_best();
  }

  // `along` is the share of the cooling that is done.
  double temperature_at(double along) const {
    if (along > kFreezeFrom || plan_.hot == 0) return 0;
    return plan_.hot * std::pow(plan_.cold / plan_.hot, along) * landscape_.mean_revenue;
  }

  void read_meter() {
    meter_.work = point_.work;
    used_ = meter_.used();
  }

  void keep_if_best() {
    if (!(point_.profit() > best_profit_ + kLeastRecord * std::abs(best_profit_))) return;
    best_profit_ = point_.profit();
    std::ranges::copy(point_.markups(), best_.begin());
    next_copy_ = point_.work + kWorkPerCopiedItem * landscape_.n_items();
  }

  const Landscape& landscape_;
  const AnnealingPlan& plan_;
  Meter meter_;
  Random random_;
  Point point_;
  Mover mover_;
  std::vector<double> best_;
  double best_profit_, used_ = 0, next_copy_ = 0;
  Index variable_ = 0;
};

}  // namespace

std::vector<double> run_replica(const Landscape& landscape, std::span<const double> start,
                                const AnnealingPlan& plan, Budget budget, Random random,
                                Control& control) {
  switch (plan.moves) {
    case Moves::kTableau:
      return Replica<EdgeMoves<Tableau>>(landscape, start, plan, budget, random, control).run();
    case Moves::kSparseEdges:
      return Replica<EdgeMoves<SparseInverse>>(landscape, start, plan, budget, random, control)
          .run();
    default:
      return Replica<CoordinateMoves>(landscape, start, plan, budget, random, control).run();
  }
}

}  // namespace itempricing
