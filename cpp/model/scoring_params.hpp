// How the exact evaluators cut their work up for the threads and the cache. No result depends on
// it.
#pragma once

#include "runtime/types.hpp"

namespace itempricing {

struct ScoringParams {
  // A task scores about this many entries. Fewer balance the threads better, and more cost less to
  // hand out.
  Offset block_entries = 1 << 16;
  // A thread is started for every so many tasks, since less work does not repay starting it.
  Offset blocks_per_thread = 4;
  // A batch of price vectors is converted this many items at a time, so that they stay in the
  // cache.
  Offset tile_items = 256;
};
constexpr ScoringParams kScoring;

}  // namespace itempricing
