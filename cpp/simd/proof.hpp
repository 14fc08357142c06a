// The inner loops of the two simplex methods of branch and bound (proof/node.hpp and
// proof/packing.hpp). All instruction sets give the same bits.
#pragma once

#include <cstdint>

#include "simd/dispatch.hpp"

namespace itempricing::simd {

// So many numbers fill the widest vector. Arrays are padded with zeros to a multiple of it.
constexpr std::int64_t kDoubleLanes = 8;
constexpr std::int64_t kFloatLanes = 16;

// A vertex of a linear program in which each variable lies between 0 and a limit. A tight variable
// is at one of the two and has a column; a loose variable has a slot.
struct PackingView {
  std::int64_t width;    // The number of columns, padded.
  std::int64_t height;   // The number of slots, padded.
  float* tableau;        // Stored by columns: loose totals = tableau * tight totals.
  float* gains;          // By column: the objective's rate.
  float* signed_limits;  // By column: the variable's limit, negated if it stands there.
  float* totals;         // By slot.
  float* limits;         // By slot.
  float* scratch;        // Room for the larger of `width` and `height`.
};

struct PackingStep {
  std::int32_t column;  // The variable that moved, or -1 if none was worth moving.
  std::int32_t slot;    // The variable that blocked it and took its column, or -1.
  float gain;           // How much the objective rose.
};

struct ProofKernels {
  // Pivots a condensed tableau that is stored by rows, so that the basic variable of `row` and
  // the nonbasic one of `column` change places (a Jordan exchange). `width` is padded.
  void (*exchange)(double* tableau, std::int64_t width, std::int64_t height, std::int64_t row,
                   std::int64_t column);
  // Returns the sum of the squares of the entries. `count` is padded.
  double (*square_norm)(const double* entries, std::int64_t count);
  // One step of the primal simplex. It moves the tight variable that would gain most over its whole
  // range, if that is more than `least_gain`.
  PackingStep (*climb)(const PackingView& vertex, float least_gain);
};

DECLARE_VECTOR_KERNELS(ProofKernels, proof_kernels)

}  // namespace itempricing::simd
