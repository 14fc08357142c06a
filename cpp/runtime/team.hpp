// Parallel loops for the kernels. A team's threads live for one kernel call, so that none outlives
// it or is lost in a fork.
//
// Threads claim tasks from one atomic counter, so a task costs two atomic operations. Which thread
// runs which task is not fixed: for a reproducible result, no task may depend on that.
#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

#include "runtime/control.hpp"

namespace itempricing {

class Team {
 public:
  // `threads` counts the caller. While the caller waits for the others it polls `control`.
  explicit Team(std::int64_t threads, Control* control = nullptr);
  ~Team();

  // Calls task(0) ... task(tasks - 1) in any order, and rethrows the first exception. Cheap enough
  // to call every few microseconds.
  void run(std::int64_t tasks, const std::function<void(std::int64_t)>& task);
  // The same, for a loop that is run again and again: each thread starts on the range that it had
  // last time, whose data its cache still holds, and then helps with the others.
  void run_in_ranges(std::int64_t tasks, const std::function<void(std::int64_t)>& task);

 private:
  std::int64_t thread_number() const;
  void serve();
  void drain();

  Control* control_;
  const std::function<void(std::int64_t)>* task_ = nullptr;
  std::int64_t tasks_ = 0;
  std::atomic<std::int64_t> unclaimed_ = 0;
  std::atomic<std::int64_t> unfinished_ = 0;
  std::atomic<bool> failed_ = false;
  std::atomic<bool> closing_ = false;
  std::exception_ptr error_;
  std::mutex mutex_;
  std::condition_variable wake_;
  std::vector<std::thread> workers_;
};

// Runs one loop on a team of its own.
inline void parallel_for(std::int64_t tasks, int threads, Control* control,
                         const std::function<void(std::int64_t)>& task) {
  Team(std::min<std::int64_t>(threads, tasks), control).run(tasks, task);
}

}  // namespace itempricing
