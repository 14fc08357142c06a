// Hints that hide the wait for memory, in loops whose next addresses the processor cannot guess.
// They change no result, and do nothing where the compiler has none.
#pragma once

namespace itempricing {

// A hint to start loading memory that will be needed soon.
inline void prefetch([[maybe_unused]] const void* address) {
#if defined(__GNUC__)
  __builtin_prefetch(address);
#endif
}

// The same for memory that is read once, and so should not push anything else out of the cache.
inline void prefetch_once([[maybe_unused]] const void* address) {
#if defined(__GNUC__)
  __builtin_prefetch(address, 0, 0);
#endif
}

}  // namespace itempricing
