#pragma once

#include <atomic>
#include <chrono>
#include <map>
#include <string>

namespace pyascat {

/// The time that all threads have spent in one phase of a kernel. Declare it static.
class PhaseClock {
  static inline std::atomic<PhaseClock *> newest{nullptr};
  const char *name;
  PhaseClock *older = newest.load();
  std::atomic<std::chrono::nanoseconds::rep> spent_ns{0};

public:
  explicit PhaseClock(const char *name) : name(name) {
    while (!newest.compare_exchange_weak(older, this)) {
    }
  }

  /// Counts the time until it goes out of scope.
  struct Lap {
    PhaseClock &clock;
    std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();
    ~Lap() {
      clock.spent_ns += std::chrono::nanoseconds(decltype(start)::clock::now() - start).count();
    }
  };

  /// Seconds since the process began, by phase.
  static std::map<std::string, double> totals_s() {
    std::map<std::string, double> seconds;
    for (const PhaseClock *clock = newest; clock; clock = clock->older)
      seconds[clock->name] += 1e-9 * double(clock->spent_ns);
    return seconds;
  }
};

/// Time the rest of this scope. A lap costs about 50 ns, so use it for rows, not for cells.
#define PYASCAT_PHASE(name)                                                                        \
  static ::pyascat::PhaseClock phase_clock(name);                                                  \
  const ::pyascat::PhaseClock::Lap phase_lap { phase_clock }

} // namespace pyascat
