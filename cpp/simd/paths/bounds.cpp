// The messages of the Lagrangian bound (simd/bounds.hpp), for one instruction set.
//
// A soft maximum is a log-sum-exp in base 2. Its powers and logarithms are approximated by
// reinterpreting the bits of floats.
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

// Approximates log2(2^a + 2^b), with a parabola for the excess over the maximum.
inline Floats soft_max(Floats a, Floats b) {
  constexpr float kReach = kSoftMaxReach * kUnit;
  const Floats top = a.max(b);
  const Floats distance = (top - a) + (top - b);
  const Floats closeness = (Floats::all(kReach) - distance).max(Floats::all(0));
  return top + closeness * closeness * Floats::all(kUnit / kReach / kReach);
}

inline void fill(float* to, int count, float value) {
  for (int i = 0; i < count; i += kWidth) Floats::all(value).store(to + i);
}

// The layout of a table and the scaled scores of its open bins, `low` and `high`, after any
// negation. Negating a total turns bin k into bin -1 - k and swaps the open bins.
struct Oriented {
  int first;
  int count;
  int below;
  int above;
  float low;
  float high;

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

// Copies a table's closed bins, scaled, and reversed if the table is negated.
inline void copy_closed(const BinTable& table, float scale, float* __restrict to) {
  const int count = table.bins.count;
  const float* __restrict from = table.scores;
  if (table.negated) {
    for (int i = 0; i < count; ++i) to[i] = from[count - 1 - i] * scale;
  } else {
    for (int i = 0; i < count; ++i) to[i] = from[i] * scale;
  }
}

// Returns, in lane i, the soft maximum over j of y[j] + z[i + j]. The first pass finds the
// maximum, and the second sums the powers relative to a base 64 temperatures below it, so
// that none overflows. `y` must be padded to an even length.
inline Floats correlate(const float* y, int count, const float* z) {
  const auto term = [&](int j) { return Floats::all(y[j]) + Floats::load(z + j); };
  Floats top = Floats::all(kNever);
  Floats other_top = top;
  for (int j = 0; j < count; j += 2) {
    top = top.max(term(j));
    other_top = other_top.max(term(j + 1));
  }
  const Floats base = top.max(other_top) - Floats::all(64 * kUnit);
  const Floats least = Floats::all(kUnit);
  Floats sum = Floats::all(0);
  Floats other_sum = sum;
  for (int j = 0; j < count; j += 2) {
    sum = sum + (term(j) - base).max(least).as_bits();
    other_sum = other_sum + (term(j + 1) - base).max(least).as_bits();
  }
  return base + (sum + other_sum).from_bits();
}

// Returns the maximum of y[j] + z[j]. `y` must be padded with kNever to a whole vector.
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

// Bins i of x and j of y are compatible with bins i + j and i + j + 1 of z. So z is laid out
// over every bin that a sum can reach, each two neighbours are merged into `window`, and that
// is correlated with y. Open bins seldom decide a message, so the maxima over them are hard.
void sum_message(const Bins& x, const BinTable& y_table, const BinTable& z_table, float temperature,
                 float* scratch, float* out) {
  const float scale = kUnit / temperature;
  const Oriented y(y_table, scale);
  const Oriented z(z_table, scale);
  const int origin = smaller(x.first + y.first - 2, z.first - 2);
  const int size = larger(x.first + x.count + y.first + y.count, z.first + z.count) + 2 - origin;
  const int room = size + 2 * kBinPadding;
  float* ys = scratch;
  float* zs = ys + room;
  float* window = zs + room;
  float* suffix_max = window + room;
  float* prefix_max = suffix_max + room;
  fill(ys, y.count + kBinPadding, kNever);
  fill(zs, size + kBinPadding + 1, kNever);
  copy_closed(y_table, scale, ys);
  copy_closed(z_table, scale, zs + z.first - origin);
  const int z_below = z.below - origin;
  const int z_above = z.above - origin;
  for (int k = 0; k <= z_below; ++k) zs[k] = larger(zs[k], z.low);
  for (int k = z_above; k <= size + kBinPadding; ++k) zs[k] = larger(zs[k], z.high);

  // An open bin of x or y leaves the sum free on one side. For that case, suffix_max[k] is the
  // best score of z from bin k upward, and prefix_max[k] the best up to bin k + 1.
  float from_top = z.high;
  float from_bottom = zs[0];
  for (int k = 0; k < size; ++k) {
    from_top = larger(from_top, zs[size - 1 - k]);
    from_bottom = larger(from_bottom, zs[k + 1]);
    suffix_max[size - 1 - k] = from_top;
    prefix_max[k] = from_bottom;
  }
  fill(suffix_max + size, kBinPadding, kNever);
  fill(prefix_max + size, kBinPadding, kNever);
  for (int k = 0; k < size + kBinPadding; k += kWidth) {
    soft_max(Floats::load(zs + k), Floats::load(zs + k + 1)).store(window + k);
  }

  const float unscale = temperature / kUnit;
  for (int i = 0; i < x.count; i += kWidth) {
    const int at = x.first + i - origin;
    const Floats open = (Floats::all(y.high) + Floats::load(suffix_max + at + y.above))
                            .max(Floats::all(y.low) + Floats::load(prefix_max + at + y.below));
    const Floats closed = correlate(ys, y.count, window + at + y.first);
    (closed.max(open) * Floats::all(unscale)).store(out + i);
  }
  // Two slots remain, for x's open bins. By now `from_top` is the best score of all of z.
  const float* lower = prefix_max + x.below - origin;
  const float* higher = suffix_max + x.above - origin;
  out[x.count] = unscale * larger(best_sum(ys, y.count, lower + y.first),
                                  larger(y.low + lower[y.below], y.high + from_top));
  out[x.count + 1] = unscale * larger(best_sum(ys, y.count, higher + y.first),
                                      larger(y.high + higher[y.above], y.low + from_top));
}

// The message is a running soft maximum of y's scores: over the bins from x's upward for x <=
// y, and over those up to x's for x >= y.
void order_message(const Bins& x, const BinTable& y, float temperature, float* scratch,
                   float* out) {
  const float scale = kUnit / temperature;
  const float unscale = temperature / kUnit;
  const int size = larger(x.count, y.bins.count) + 1;
  const int room = 2 * size + 2 * kBinPadding;
  fill(scratch, 2 * room + size, kNever);
  float* scores = scratch + size;
  float* next = scores + room;
  copy_closed({y.bins, y.scores, false}, scale, scores);
  float& open = scores[y.negated ? y.bins.above : size - 1];
  open = larger(open, y.scores[y.bins.count + 1] * scale);
  // Each pass doubles the number of bins that an entry covers, as in a parallel prefix scan.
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
