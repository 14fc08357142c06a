#include "search/replica.hpp"

#include <bit>

#include "search/basis.hpp"

namespace itempricing {
namespace {

struct CoolingParams {
  // The clock is read after this much work. Less follows the schedule more closely, and costs more
  // readings.
  double work_between_readings = 20000;
  // A cooling has at least this many temperatures. More are smoother, at a pow() each.
  double temperatures = 64;
  // After this share of a cooling the temperature is 0, so that it ends on a peak. Earlier leaves
  // more moves for the final climb, and fewer for annealing.
  double freeze_from = 0.97;
  // A record must be better by this share, since a smaller gain may be rounding error.
  double min_improvement = 1e-11;
  // After a record is copied, this much work for each item passes before the next. More spends less
  // on copies, and misses more records.
  double work_per_copied_item = 2;
  // A record that keeps less than this share of its profit when rounded is forgotten, so that it
  // cannot hide later, true records.
  double trusted_share = 0.99;
  // Up to about 2^cached_bits breakpoints fit the cache. Work counts once more for each doubling
  // past that, up to the largest penalty, so that a unit of work keeps taking about as long.
  double cached_bits = 13;
  double max_cache_penalty = 12;
};
constexpr CoolingParams kCooling;

struct MoveParams {
  // The length of a run is drawn on one of this many scales 1, 2, 4 and so on. Long runs shift
  // prices further along a highway, and cost more.
  int run_scales = 5;
  // An item in n bundles trades only with partners in up to ratio * n + allowance bundles. A more
  // popular partner costs much to move, and moving it hardly ever pays.
  Offset partner_ratio = 4;
  Offset partner_allowance = 16;
  // Wear estimates the rounding error in a basis. A pivot adds 1, or more in proportion if its rate
  // is under this one.
  double safe_rate = 0.1;
  // The basis is rebuilt after this much wear for each edge. More saves rebuilds, and lets the
  // errors grow.
  double wear_per_edge = 50;
};
constexpr MoveParams kMoves;

// Moves read rows at random, so a unit of work takes longer the less of them the caches hold.
double cache_penalty(const Landscape& landscape) {
  return std::clamp(std::bit_width(landscape.breakpoints.size()) - kCooling.cached_bits, 1.0,
                    kCooling.max_cache_penalty);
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
    // Half of the moves change a second variable or more.
    if (random.next() & 1) {
      if (landscape_.running_totals) {
        extend(variable, random);
      } else {
        trade(variable, random);
      }
    }
    point.work += builder_.finish(direction_);
    point.move(direction_, temperature, breadth, random);
  }

 private:
  // Adds the next few running totals to the direction. Shifting a run of them raises one item
  // and lowers another a little further down the road.
  void extend(Index first, Random& random) {
    const Index last = std::min(first + 1 + random.below(1 << random.below(kMoves.run_scales)),
                                landscape_.n_items() - 1);
    for (Index variable = first + 1; variable <= last; ++variable) builder_.add(variable, 1);
  }

  // Draws one of the item's bundles and a partner in it, and lowers the partner so that this
  // bundle's price stays. The first entry of an item's column is its own row, which is skipped.
  void trade(Index item, Random& random) {
    const Sparse& rows = landscape_.rows;
    const Sparse& columns = landscape_.columns;
    const Offset item_entry = columns.starts[item] + 1 + random.below(columns.size(item) - 1);
    const Index row = columns.columns[item_entry];
    const Offset partner_entry = rows.starts[row] + random.below(rows.size(row));
    const Index partner = rows.columns[partner_entry];
    if (partner == item || columns.size(partner) >
                               kMoves.partner_ratio * columns.size(item) + kMoves.partner_allowance)
      return;
    // Each of the two moves at the other's quantity. The item already has the rate 1.
    if (rows.weight(partner_entry) != 1) builder_.add(item, rows.weight(partner_entry) - 1);
    builder_.add(partner, -columns.weight(item_entry));
  }

  const Landscape& landscape_;
  DirectionBuilder builder_;
  Direction direction_;
};

// Walks from vertex to vertex: releases one tight constraint, moves along that edge to a
// breakpoint, and pivots the row that is tight there into the basis.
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
    // A pivot on so small a rate is unsafe. The edge stays, but its old row is no longer tight.
    if (rate < kLeastPivot) {
      tight_[edge] = -1;
      return;
    }
    point.work += basis_.pivot(edge, row);
    tight_[edge] = row;
    // Rounding errors build up in the basis and in the totals, the faster the smaller the pivots.
    wear_ += std::max(1.0, kMoves.safe_rate / rate);
    if (wear_ > kMoves.wear_per_edge * static_cast<double>(length(tight_))) rebuild(point);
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
      const double edge_work = basis_.edge(edge, direction_);
      const double pivot_work = basis_.pivot(edge, row);
      point.work += edge_work + pivot_work;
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
  // This holds the row that each edge releases, or -1 if it releases none.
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

  // Cools until the budget is used. `best_` is the record of the walk, which may be fractional,
  // and `answer` is the best of the rounded records.
  std::vector<double> run() {
    std::vector<double> answer = best_;
    double answer_profit = best_profit_;
    for (double sweeps = plan_.sweeps; used_ < 1; sweeps *= plan_.growth) {
      mover_.restart(point_);
      cool(sweeps * landscape_.n_items());
      if (best_profit_ > answer_profit) {
        // Only what survives rounding counts, which also guards against a basis gone wrong.
        std::vector<double> whole = landscape_.round(best_, point_.tolerance());
        const double profit = landscape_.profit(landscape_.totals(whole), 0);
        if (profit > answer_profit) {
          answer = std::move(whole);
          answer_profit = profit;
        }
        if (!(profit > kCooling.trusted_share * best_profit_)) best_profit_ = answer_profit;
      }
      point_.place(landscape_.round(point_.markups(), point_.tolerance()));
      read_meter();
    }
    return answer;
  }

 private:
  // Moves each variable in turn while the temperature falls. Progress is the larger of the
  // shares of `moves` and of the remaining budget that are used, so a cooling that the budget
  // cuts short still ends cold.
  void cool(double moves) {
    const double used_before = used_;
    double temperature = plan_.hot * landscape_.mean_revenue;
    double next_reading = point_.work;
    const double moves_per_temperature = std::max(moves / kCooling.temperatures, 1.0);
    double next_temperature_change = moves_per_temperature;
    for (double done = 0;; ++done) {
      if (point_.work >= next_reading || done >= next_temperature_change) {
        if (point_.work >= next_reading) {
          read_meter();
          next_reading = point_.work + kCooling.work_between_readings;
        }
        next_temperature_change = done + moves_per_temperature;
        const double progress = std::max(done / moves, (used_ - used_before) / (1 - used_before));
        if (progress >= 1) break;
        temperature = temperature_at(progress);
      }
      variable_ = variable_ + 1 == landscape_.n_items() ? 0 : variable_ + 1;
      mover_.move(point_, variable_, temperature, plan_.breadth, random_);
      // In a large landscape nearly every late move is a record, and a copy costs many moves.
      if (point_.work >= next_copy_) keep_if_best();
    }
    keep_if_best();
  }

  // `progress` is the share of the cooling that is done.
  double temperature_at(double progress) const {
    if (progress > kCooling.freeze_from || plan_.hot == 0) return 0;
    return plan_.hot * std::pow(plan_.cold / plan_.hot, progress) * landscape_.mean_revenue;
  }

  void read_meter() {
    meter_.work = point_.work;
    used_ = meter_.used();
  }

  void keep_if_best() {
    if (!(point_.profit() > best_profit_ + kCooling.min_improvement * std::abs(best_profit_)))
      return;
    best_profit_ = point_.profit();
    std::ranges::copy(point_.markups(), best_.begin());
    next_copy_ = point_.work + kCooling.work_per_copied_item * landscape_.n_items();
  }

  const Landscape& landscape_;
  const AnnealingPlan& plan_;
  Meter meter_;
  Random random_;
  Point point_;
  Mover mover_;
  std::vector<double> best_;
  double best_profit_;
  double used_ = 0;       // This share of the budget was used at the last reading.
  double next_copy_ = 0;  // No record is copied before the work reaches this.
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
