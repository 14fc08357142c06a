#include "search/line_search.hpp"

#include <utility>

#include "simd/search.hpp"

namespace itempricing {
namespace {

struct LineSearchParams {
  // A ray with more events than this is sorted. Up to here, comparing all pairs in vectors is
  // faster.
  Index sort_above = 96;
  // A breakpoint that is this many temperatures below the best is never drawn. More is nearer to
  // the Boltzmann distribution, and weighs more breakpoints.
  double negligible_loss = 10;
  // Totals that are this close count as equal: in increments for whole moves, and otherwise as a
  // share of the mean value. More absorbs more rounding error, and blurs close values.
  double whole_tolerance = 0.25;
  double relative_tolerance = 1e-7;
  // A row that is more than this many tolerances from being tight has not merely drifted, and is
  // not snapped back.
  double max_snap = 1000;
  // A breakpoint within this many tolerances is the point itself, and cannot limit a move's reach.
  double min_reach = 4;
  // A move of fewer tolerances than this is not worth updating the totals for.
  double min_move = 1e-6;
};
constexpr LineSearchParams kParams;

}  // namespace

DirectionBuilder::DirectionBuilder(const Landscape& landscape)
    : landscape_(landscape),
      sums_(landscape.n_rows()),
      seen_(sums_.size()),
      touched_(sums_.size() + 1) {}

void DirectionBuilder::add(Index variable, double rate) {
  double* sums = sums_.data();
  char* seen = seen_.data();
  Index* next = touched_.data() + count_;
  const Sparse& columns = landscape_.columns;
  const Index* rows = columns.columns.data();
  const Index* weights = columns.weights.empty() ? nullptr : columns.weights.data();
  const Offset end = columns.starts[variable + 1];
  for (Offset at = columns.starts[variable]; at < end; ++at) {
    const Index row = rows[at];
    sums[row] += weights ? rate * weights[at] : rate;
    // This appends the row if it is new, without a branch: it always writes, and advances only
    // then.
    *next = row;
    next += !seen[row];
    seen[row] = 1;
  }
  count_ = next - touched_.data();
  entries_ += columns.size(variable);
}

double DirectionBuilder::finish(Direction& direction) {
  direction.size = 0;
  for (Index row : std::span(touched_).first(count_)) {
    direction.add(row, std::exchange(sums_[row], 0));
    seen_[row] = 0;
  }
  const Offset work = 2 * entries_ + 2 * count_;
  entries_ = 0;
  count_ = 0;
  return static_cast<double>(work);
}

void Point::Ray::reserve(std::size_t size) {
  if (size <= rows.size()) return;
  for (auto* array : {&distances, &thresholds, &slopes, &jumps, &gains}) array->resize(2 * size);
  rows.resize(2 * size);
}

inline void Point::Ray::push(double distance, double threshold, double slope, double jump,
                             Index row) {
  distances[count] = distance;
  thresholds[count] = threshold;
  slopes[count] = slope;
  jumps[count] = jump;
  rows[count++] = row;
}

Point::Point(const Landscape& landscape, bool whole)
    : landscape_(landscape),
      whole_(whole),
      tolerance_(whole ? kParams.whole_tolerance
                       : kParams.relative_tolerance * (landscape.mean_value + 1)),
      events_(landscape.breakpoints.size() + 1) {}

void Point::place(std::span<const double> markups) {
  totals_ = landscape_.totals(markups);
  profit_ = landscape_.profit(totals_, tolerance_);
  work +=
      static_cast<double>(2 * length(landscape_.rows.columns) + 3 * length(landscape_.breakpoints));
}

void Point::recompute() {
  std::vector<double> clamped(landscape_.n_items());
  for (Index i = 0; i < length(clamped); ++i)
    clamped[i] = std::clamp(totals_[i], 0.0, landscape_.caps[i]);
  place(clamped);
}

void Point::snap(const Direction& direction, Index row) {
  double gap = HUGE_VAL;
  const auto consider = [&](double target) {
    if (std::abs(target - totals_[row]) < std::abs(gap)) gap = target - totals_[row];
  };
  if (row < landscape_.n_items()) {
    consider(0);
    consider(landscape_.caps[row]);
  } else {
    const Landscape::Curve& curve = landscape_.curve(row);
    for (Index breakpoint = curve.begin; breakpoint < curve.end; ++breakpoint)
      consider(landscape_.breakpoints[breakpoint].value);
  }
  if (std::abs(gap) > kParams.max_snap * tolerance_) return;
  for (Index k = 0; k < direction.size; ++k) totals_[direction.rows[k]] += gap * direction.rates[k];
}

// Finds both ends of the line, lists every breakpoint on it in `events_`, and returns the
// slope of the profit at the point. The rows of items give the ends, and the rows of bundles
// the events.
double Point::collect_events(const Direction& direction) {
  const Index n_items = landscape_.n_items();
  const Landscape::Breakpoint* breakpoints = landscape_.breakpoints.data();
  for (Ray& ray : rays_) {
    ray.end = HUGE_VAL;
    ray.end_row = -1;
  }
  Event* next = events_.data();
  double slope = 0;
  for (Index k = 0; k < direction.size; ++k) {
    const Index row = direction.rows[k];
    const double rate = direction.rates[k];
    const double total = totals_[row];
    const double inverse = 1 / rate;
    if (row < n_items) {
      const auto limit = [&](Ray& ray, double room) {
        const double distance = std::max(room * std::abs(inverse), 0.0);
        ray.end_row = distance < ray.end ? row : ray.end_row;
        ray.end = std::min(ray.end, distance);
      };
      limit(rays_[rate < 0], landscape_.caps[row] - total);
      limit(rays_[rate > 0], total);
      continue;
    }
    const Landscape::Curve& curve = landscape_.curve(row);
    for (Index breakpoint = curve.begin; breakpoint < curve.end; ++breakpoint) {
      // The tolerance puts a customer who is exactly at their value on the side where they leave.
      const double gap = breakpoints[breakpoint].value - total + tolerance_;
      slope += static_cast<double>(gap > 0) * breakpoints[breakpoint].count * rate;
      *next++ = {gap * inverse, rate, row, breakpoint};
    }
  }
  n_events_ = static_cast<Index>(next - events_.data());
  work += 5.0 * direction.size + 4.0 * n_events_;
  return slope;
}

// Puts each event within `reach` on the forward or the backward ray, and adds the rays' ends
// as stopping places.
//
// Past an event's threshold its customers leave (sign 1) or join (sign -1), which takes away
// or adds their margin, a linear function of the distance. The place to stop is on the side
// where they buy: exactly at their value, or at the nearest whole distance on that side.
void Point::fill_rays(double reach) {
  const double slack = 2 * tolerance_;
  const double high = std::min(rays_[0].end + slack, reach);
  const double low = -std::min(rays_[1].end + slack, reach);
  Index n_in_reach = 0;
  for (Index k = 0; k < n_events_; ++k) {
    const Event event = events_[k];
    events_[n_in_reach] = event;
    n_in_reach += (event.distance >= low) & (event.distance <= high);
  }
  for (Ray& ray : rays_) {
    ray.count = 0;
    ray.reserve(2 * static_cast<std::size_t>(n_in_reach) + 16);
    if (whole_) ray.end = std::floor(ray.end + 1e-9);
  }
  for (const Event& event : std::span(events_).first(n_in_reach)) {
    const Landscape::Breakpoint& breakpoint = landscape_.breakpoints[event.breakpoint];
    const double total = totals_[event.row];
    const double offset = landscape_.curve(event.row).offset;
    const double speed = std::abs(event.rate);
    const double threshold = std::abs(event.distance);
    const double sign = std::copysign(1.0, event.distance * event.rate);
    double distance = std::max(sign * (breakpoint.value - total) / speed, 0.0);
    if (whole_) distance = sign * std::floor(sign * distance);
    Ray& ray = rays_[event.distance < 0];
    ray.push(std::min(distance, ray.end), threshold, -breakpoint.count * speed,
             -sign * breakpoint.count * (total + offset), event.row);
    // If these customers bring a loss, the nearest whole distance without them is a peak too.
    if (breakpoint.value + offset < 0 && whole_) {
      ray.push(std::clamp(distance + sign, 0.0, ray.end), HUGE_VAL, 0, 0, -1);
    }
  }
  for (Ray& ray : rays_) {
    if (ray.end <= reach && ray.end_row >= 0) ray.push(ray.end, HUGE_VAL, 0, 0, ray.end_row);
  }
  // A whole point need not be at a breakpoint, so staying put is offered as well.
  if (whole_) rays_[0].push(0, HUGE_VAL, 0, 0, -1);
}

// Fills in the gain at each stopping place of a ray, along which the profit starts at this
// slope. The gain is slope * distance plus the linear terms of all events whose thresholds
// are passed.
void Point::score(Ray& ray, double slope) {
  if (ray.count <= kParams.sort_above) {
    const simd::RayEvents events{ray.thresholds.data(), ray.slopes.data(), ray.jumps.data(),
                                 ray.count};
    simd::search_kernels().ray_gains(events, slope, ray.distances.data(), ray.count,
                                     ray.gains.data());
    work += ray.count * (15 + 0.2 * ray.count);
    return;
  }
  order_.clear();
  for (Index k = 0; k < ray.count; ++k) {
    order_.emplace_back(ray.thresholds[k] == HUGE_VAL ? ray.distances[k] : ray.thresholds[k], k);
  }
  std::sort(order_.begin(), order_.end());
  // Distances lie beside their thresholds, so a cursor finds each in a few moves.
  double jump = 0;
  Index passed = 0;
  for (const auto& [threshold, k] : order_) {
    const double distance = ray.distances[k];
    for (; passed < ray.count && order_[passed].first < distance; ++passed) {
      slope += ray.slopes[order_[passed].second];
      jump += ray.jumps[order_[passed].second];
    }
    for (; passed > 0 && order_[passed - 1].first >= distance; --passed) {
      slope -= ray.slopes[order_[passed - 1].second];
      jump -= ray.jumps[order_[passed - 1].second];
    }
    ray.gains[k] = slope * distance + jump;
  }
  work += 90.0 * ray.count;
}

// Returns a distance within which about `breadth` events lie, or infinity if there are no
// more than that. The nearest of n / breadth random events has about that rank, and needs no
// sorting.
inline double Point::draw_reach(Index breadth, Random& random) const {
  double reach = HUGE_VAL;
  for (Index remaining = n_events_; remaining > breadth; remaining -= breadth) {
    const double distance = std::abs(events_[random.below(n_events_)].distance);
    if (distance > kParams.min_reach * tolerance_) reach = std::min(reach, distance);
  }
  return reach;
}

// Draws entry k of a ray with weight exp(gain / temperature). Returns 2 * k + the ray's number, or
// -1 if both rays are empty.
inline Index Point::draw_breakpoint(double temperature, Random& random) {
  double best = -HUGE_VAL;
  for (const Ray& ray : rays_) {
    for (Index k = 0; k < ray.count; ++k) best = std::max(best, ray.gains[k]);
  }
  order_.clear();
  double sum = 0;
  for (Index side = 0; side < 2; ++side) {
    for (Index k = 0; k < rays_[side].count; ++k) {
      const double loss = best - rays_[side].gains[k];
      if (!(loss <= kParams.negligible_loss * temperature)) continue;
      // (1 - x / 16)^16 is near enough to exp(-x), and the same on every system.
      double weight = loss > 0 ? 1 - loss / (16 * temperature) : 1;
      for (int i = 0; i < 4; ++i) weight *= weight;
      sum += weight;
      order_.emplace_back(sum, 2 * k + side);
    }
  }
  if (order_.empty()) return -1;
  const double drawn = random.uniform() * sum;
  const auto is_past = [&](const auto& entry) { return entry.first > drawn; };
  return std::find_if(order_.begin(), order_.end() - 1, is_past)->second;
}

Index Point::move(const Direction& direction, double temperature, Index breadth, Random& random) {
  work += 100;
  const double slope = collect_events(direction);
  fill_rays(draw_reach(breadth, random));
  score(rays_[0], slope);
  score(rays_[1], -slope);
  const Index chosen = draw_breakpoint(temperature, random);
  if (chosen < 0) return -1;

  const bool is_backwards = chosen % 2 != 0;
  const Index entry = chosen / 2;
  const Ray& ray = rays_[is_backwards];
  const double distance = (is_backwards ? -1 : 1) * ray.distances[entry];
  if (std::abs(distance) > kParams.min_move * tolerance_) {
    for (Index k = 0; k < direction.size; ++k) {
      totals_[direction.rows[k]] += distance * direction.rates[k];
    }
    profit_ += ray.gains[entry];
    work += direction.size;
  }
  return ray.rows[entry];
}

}  // namespace itempricing
