#include "runtime/team.hpp"

#include <algorithm>
#include <system_error>
#include <utility>

namespace itempricing {
namespace {

struct WaitingParams {
  // A thread waits awake for this long before it sleeps. Longer saves more wake-ups, and burns more
  // idle time.
  double spin_seconds = 300e-6;
  // The caller then sleeps for this long at a time. Shorter sees the last task end sooner, and
  // wakes more often.
  std::chrono::microseconds nap{100};
};
constexpr WaitingParams kWaiting;

// Sleeping and waking cost more than a short task, so a thread first waits awake. Returns whether
// `ready` came true in that time.
template <class Ready>
bool spin_until(Ready ready) {
  const double end = seconds_now() + kWaiting.spin_seconds;
  while (!ready()) {
    if (seconds_now() > end) return false;
    std::this_thread::yield();
  }
  return true;
}

}  // namespace

Team::Team(std::int64_t threads, Control* control) : control_(control) {
  workers_.reserve(static_cast<std::size_t>(std::max<std::int64_t>(threads - 1, 0)));
  // No result depends on the number of threads, so we go on with as many as the system gives.
  try {
    for (std::int64_t i = 1; i < threads; ++i) workers_.emplace_back([this] { serve(); });
  } catch (const std::system_error&) {
  } catch (const std::bad_alloc&) {
  }
}

Team::~Team() {
  {
    std::lock_guard lock(mutex_);
    closing_ = true;
  }
  wake_.notify_all();
  for (auto& worker : workers_) worker.join();
}

void Team::run(std::int64_t tasks, const std::function<void(std::int64_t)>& task) {
  if (workers_.empty() || tasks <= 1) {
    for (std::int64_t i = 0; i < tasks; ++i) task(i);
    return;
  }
  {
    std::lock_guard lock(mutex_);
    task_ = &task;
    tasks_ = tasks;
    unfinished_ = tasks;
    unclaimed_ = tasks;
  }
  wake_.notify_all();
  drain();
  if (!spin_until([&] { return unfinished_ == 0; })) {
    while (unfinished_ != 0) {
      std::this_thread::sleep_for(kWaiting.nap);
      if (control_) control_->stopped();  // Asking polls for Ctrl-C.
    }
  }
  if (failed_.exchange(false)) std::rethrow_exception(std::exchange(error_, nullptr));
}

void Team::run_in_ranges(std::int64_t tasks, const std::function<void(std::int64_t)>& task) {
  // Each range has a cursor at its next task, on a cache line of its own.
  struct alignas(64) Cursor {
    std::atomic<std::int64_t> next;
  };
  const auto ranges = std::min(tasks, static_cast<std::int64_t>(workers_.size()) + 1);
  if (ranges <= 1) return run(tasks, task);
  std::vector<Cursor> cursors(static_cast<std::size_t>(ranges));
  for (std::int64_t k = 0; k < ranges; ++k) cursors[k].next = tasks * k / ranges;
  run(ranges, [&](std::int64_t) {
    const std::int64_t home_range = thread_number();
    for (std::int64_t turn = 0; turn < ranges; ++turn) {
      const std::int64_t k = (home_range + turn) % ranges;
      const std::int64_t end = tasks * (k + 1) / ranges;
      for (std::int64_t at = cursors[k].next++; at < end; at = cursors[k].next++) task(at);
    }
  });
}

// The caller is thread 0, and the workers count from 1.
std::int64_t Team::thread_number() const {
  const auto self = std::ranges::find(workers_, std::this_thread::get_id(),
                                      [](const std::thread& worker) { return worker.get_id(); });
  return self == workers_.end() ? 0 : self - workers_.begin() + 1;
}

// A worker's life: it runs tasks while there are any, and waits for more until the team closes.
void Team::serve() {
  // A thread's first exception allocates its exception state, and the C library aborts if that
  // fails. Touching the state now keeps a later std::bad_alloc catchable.
  [[maybe_unused]] volatile int in_flight = std::uncaught_exceptions();
  const auto is_needed = [&] { return closing_ || unclaimed_ > 0; };
  while (!closing_) {
    drain();
    if (spin_until(is_needed)) continue;
    std::unique_lock lock(mutex_);
    wake_.wait(lock, is_needed);
  }
}

// Claims and runs tasks until none is unclaimed. After an exception the others are counted off
// without being run.
void Team::drain() {
  for (std::int64_t remaining = unclaimed_; remaining > 0; remaining = unclaimed_) {
    if (!unclaimed_.compare_exchange_weak(remaining, remaining - 1)) continue;
    try {
      if (!failed_) (*task_)(tasks_ - remaining);
    } catch (...) {
      if (!failed_.exchange(true)) error_ = std::current_exception();
    }
    --unfinished_;
  }
}

}  // namespace itempricing
