#include "simd/bounds.hpp"

#include "simd/paths/floats.hpp"

namespace itempricing::simd::VECTOR_PATH {
namespace {

// Scores are scaled so that the temperature is one step of a float's exponent. Reading a score as
// bits then raises 2 to it, within 6%. That is enough, since the bound is checked apart from this.
constexpr float kUnit = 0x1p23f;
constexpr float kNever = -1e30f;
constexpr int kWidth = Floats::kCount;

inline float larger(float a, float b) { return a > b ? a : b; }
inline int larger(int a, int b) { return a > b ? a : b; }
inline int smaller(int a, int b) { return a < b ? a : b; }

// log2(2^a + 2^b), with a parabola for the excess over the maximum.
inline Floats soft_max(Floats a, Floats b) {
  // Where the parabola meets 0. Further out fits the tail better, and the middle worse.
  constexpr float kReach = 4.8f * kUnit;
  const Floats top = a.max(b), distance = (top - a) + (top - b);
  const Floats near = (Floats::all(kReach) - distance).max(Floats::all(0));
  return top + near * near * Floats::all(kUnit / kReach / kReach);
}

inline void fill(float* to, int count, float value) {
  for (int i = 0; i < count; i += kWidth) Floats::all(value).store(to + i);
}

// Copies a table's closed bins, scaled and in rising order of the total with its sign.
struct Oriented {
  int first, count, below, above;
  float low, high;

  Oriented(const BinTable& table, float scale) : count(table.bins.count) {
    const Bins& bins = table.bins;
    const float under = bins.has_below ? table.scores[count] * scale : kNever;
    const float over = table.scores[count + 1] * scale;
    first = table.negated ? -bins.first - count : bins.first;
    below = table.negated ? -1 - bins.above : bins.below;
    above = table.negated ? -1 - bins.below : bins.above;
    low = table.negated ? over : under;
    high = table.negated ? under : over;
  }
};

inline void copy_closed(const BinTable& table, float scale, float* __restrict to) {
  const int count = table.bins.count;
  const float* __restrict from = table.scores;
  if (table.negated) {
    for (int i = 0; i < count; ++i) to[i] = from[count - 1 - i] * scale;
  } else {
    for (int i = 0; i < count; ++i) to[i] = from[i] * scale;
  }
}

// For each lane i, the soft maximum over j of y[j] + z[i + j].
inline Floats correlate(const float* y, int count, const float* z) {
  const auto term = [&](int j) { return Floats::all(y[j]) + Floats::load(z + j); };
  Floats top = Floats::all(kNever), other_top = top;
  for (int j = 0; j < count; j += 2) {
    top = top.max(term(j));
    other_top = other_top.max(term(j + 1));
  }
  const Floats base = top.max(other_top) - Floats::all(64 * kUnit), least = Floats::all(kUnit);
  Floats sum = Floats::all(0), other_sum = sum;
  for (int j = 0; j < count; j += 2) {
    sum = sum + (term(j) - base).max(least).as_bits();
    other_sum = other_sum + (term(j + 1) - base).max(least).as_bits();
  }
  return base + (sum + other_sum).from_bits();
}

// The maximum of y[j] + z[j]; y is padded.
inline float best_sum(const float* y, int count, const float* z) {
  Floats top = Floats::all(kNever);
  for (int j = 0; j < count; j += kWidth) top = top.max(Floats::load(y + j) + Floats::load(z + j));
  float lanes[kWidth];
  top.store(lanes);
  for (int half = kWidth / 2; half > 0; half /= 2) {
    for (int i = 0; i < half; ++i) lanes[i] = larger(lanes[i], lanes[i + half]);
  }
  return lanes[0];
}

// Bins i of x and j of y meet bins i + j and i + j + 1 of z. Open bins are seldom in play, so the
// maxima over them are hard.
void sum_message(const Bins& x, const BinTable& y_table, const BinTable& z_table, float temperature,
                 float* scratch, float* out) {
  const float scale = kUnit / temperature;
  const Oriented y(y_table, scale), z(z_table, scale);
  const int origin = smaller(x.first + y.first - 2, z.first - 2);
  const int size = larger(x.first + x.count + y.first + y.count, z.first + z.count) + 2 - origin;
  const int room = size + 2 * kBinPadding;
  float *ys = scratch, *zs = ys + room, *window = zs + room, *up = window + room, *down = up + room;
  fill(ys, y.count + kBinPadding, kNever);
  fill(zs, size + kBinPadding + 1, kNever);
  copy_closed(y_table, scale, ys);
  copy_closed(z_table, scale, zs + z.first - origin);
  const int z_below = z.below - origin, z_above = z.above - origin;
  for (int k = 0; k <= z_below; ++k) zs[k] = larger(zs[k], z.low);
  for (int k = z_above; k <= size + kBinPadding; ++k) zs[k] = larger(zs[k], z.high);

  // By i + j: the best of z if the left side may be higher, if it may be lower, and if it is
  // closed.
  float from_top = z.high, from_bottom = zs[0];
  for (int k = 0; k < size; ++k) {
    up[size - 1 - k] = from_top = larger(from_top, zs[size - 1 - k]);
    down[k] = from_bottom = larger(from_bottom, zs[k + 1]);
  }
  fill(up + size, kBinPadding, kNever);
  fill(down + size, kBinPadding, kNever);
  for (int k = 0; k < size + kBinPadding; k += kWidth) {
    soft_max(Floats::load(zs + k), Floats::load(zs + k + 1)).store(window + k);
  }

  const float unscale = temperature / kUnit;
  for (int i = 0; i < x.count; i += kWidth) {
    const int at = x.first + i - origin;
    const Floats open = (Floats::all(y.high) + Floats::load(up + at + y.above))
                            .max(Floats::all(y.low) + Floats::load(down + at + y.below));
    const Floats closed = correlate(ys, y.count, window + at + y.first);
    (closed.max(open) * Floats::all(unscale)).store(out + i);
  }
  const float *lower = down + x.below - origin, *higher = up + x.above - origin;
  out[x.count] = unscale * larger(best_sum(ys, y.count, lower + y.first),
                                  larger(y.low + lower[y.below], y.high + from_top));
  out[x.count + 1] = unscale * larger(best_sum(ys, y.count, higher + y.first),
                                      larger(y.high + higher[y.above], y.low + from_top));
}

void order_message(const Bins& x, const BinTable& y, float temperature, float* scratch,
                   float* out) {
  const float scale = kUnit / temperature, unscale = temperature / kUnit;
  const int size = larger(x.count, y.bins.count) + 1, room = 2 * size + 2 * kBinPadding;
  fill(scratch, 2 * room + size, kNever);
  float *scores = scratch + size, *next = scores + room;
  copy_closed({y.bins, y.scores, false}, scale, scores);
  float& open = scores[y.negated ? y.bins.above : size - 1];
  open = larger(open, y.scores[y.bins.count + 1] * scale);
  // A running soft maximum, by doubling the reach.
  for (int reach = 1; reach < size; reach *= 2) {
    const float* other = y.negated ? scores - reach : scores + reach;
    for (int k = 0; k < size; k += kWidth) {
      soft_max(Floats::load(scores + k), Floats::load(other + k)).store(next + k);
    }
    float* const done = next;
    next = scores;
    scores = done;
  }
  for (int i = 0; i < x.count; i += kWidth) {
    (Floats::load(scores + i) * Floats::all(unscale)).store(out + i);
  }
  out[x.count] = 0;
  out[x.count + 1] = scores[y.negated ? size - 1 : x.above] * unscale;
}

}  // namespace

const BoundKernels bound_kernels{sum_message, order_message};

}  // namespace itempricing::simd::VECTOR_PATH
