// How kernels know when to stop. A `Control` holds the deadline and cancellation of a whole run, a
// `Budget` is what one kernel call may use, and a `Meter` counts that call's work against both.
//
// Work is counted, not timed, so a call that is limited by work alone stops at the same point on
// every machine. Hot loops pay an addition and a comparison; the clock is read only now and then.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <exception>
#include <functional>
#include <thread>

namespace itempricing {

inline double seconds_now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

// Thrown by a kernel that was stopped and has no partial answer to give.
struct Stopped : std::exception {
  const char* what() const noexcept override { return "stopped"; }
};

class Control {
 public:
  // `poll` runs about 20 times a second, on the constructing thread only; true cancels the run.
  explicit Control(double seconds, std::function<bool()> poll = {})
      : poll_(std::move(poll)), next_poll_(seconds_now()), deadline_(next_poll_ + seconds) {}

  // Costs one reading of the clock. Any thread may ask.
  bool stopped() {
    const double now = seconds_now();
    if (poll_ && !cancelled_ && std::this_thread::get_id() == owner_ && now >= next_poll_) {
      if (poll_()) cancel();
      next_poll_ = seconds_now() + kSecondsBetweenPolls;
    }
    return cancelled_ || now >= deadline_;
  }

  void check() {
    if (stopped()) throw Stopped();
  }

  void cancel() { cancelled_ = true; }
  double seconds_left() const { return std::max(0.0, deadline_ - seconds_now()); }

 private:
  // A shorter time answers Ctrl-C sooner, but each poll takes the interpreter's lock.
  static constexpr double kSecondsBetweenPolls = 0.05;

  std::function<bool()> poll_;
  std::thread::id owner_ = std::this_thread::get_id();
  std::atomic<bool> cancelled_ = false;
  double next_poll_;
  double deadline_;
};

// Either limit may be infinite. A unit of work takes roughly a nanosecond of one core; a run that
// is limited by work alone is reproducible.
struct Budget {
  double work;
  double seconds;

  Budget operator*(double share) const { return {work * share, seconds * share}; }
};

// Counts a kernel's work against its budget and its control. Its seconds run from construction.
//
// One thread adds to `work` or calls `charge`. Threads that share a meter do neither: they call
// `add_shared`, and may use all the other members.
class Meter {
 public:
  // The clock is read once in this much work. More makes `is_spent` cheaper, and lets a kernel run
  // further past its budget.
  static constexpr double kWorkBetweenClockReads = 1e5;

  Meter(Budget budget, Control& control) : budget_(budget), control_(control) {}
  explicit Meter(Control& control) : Meter({HUGE_VAL, HUGE_VAL}, control) {}
  // The copy counts on from here by itself.
  Meter(const Meter& other)
      : work(other.work),
        budget_(other.budget_),
        control_(other.control_),
        start_(other.start_),
        next_clock_read_(other.next_clock_read_),
        shared_work_(other.shared_work_.load()),
        spent_(other.spent_.load()) {}

  double work = 0;

  // Adds work, and throws `Stopped` if the meter is then found spent.
  void charge(double amount) {
    work += amount;
    if (work >= next_clock_read_ && is_spent()) throw Stopped();
  }
  // Shared work is counted in whole numbers, so that the sum does not depend on the order of the
  // threads.
  void add_shared(std::int64_t amount) { shared_work_ += amount; }

  double total_work() const { return work + static_cast<double>(shared_work_); }
  double work_left() const { return budget_.work - total_work(); }
  Budget left() const { return {work_left(), start_ + budget_.seconds - seconds_now()}; }

  // The share of the budget that is used; 1 or more means stop. Reads the clock.
  double used() const {
    if (control_.stopped() || budget_.work <= 0 || budget_.seconds <= 0) return 1;
    return std::max(total_work() / budget_.work, (seconds_now() - start_) / budget_.seconds);
  }

  // Whether the kernel should stop. Once true it stays true. It looks at `used` only when `work`
  // has grown by `kWorkBetweenClockReads`.
  bool is_spent() {
    if (work >= next_clock_read_) {
      next_clock_read_ = work + kWorkBetweenClockReads;
      if (used() >= 1) mark_spent();
    }
    return spent_.load(std::memory_order_relaxed);
  }
  void mark_spent() { spent_ = true; }

 private:
  Budget budget_;
  Control& control_;
  double start_ = seconds_now();
  double next_clock_read_ = kWorkBetweenClockReads;
  std::atomic<std::int64_t> shared_work_ = 0;
  std::atomic<bool> spent_ = false;
};

}  // namespace itempricing
