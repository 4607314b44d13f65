#pragma once

#include <algorithm>
#include <atomic>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

#include "base/span.hpp"

namespace pyascat {

/// Call `body(begin, end)` on chunks of [0, count), and rethrow a worker's exception here.
///
/// The chunks do not depend on `threads`, so neither do the results. Zero means every core.
template <class Body> void parallel_for(Index count, Index chunk, int threads, const Body &body) {
  std::atomic<Index> next{0};
  std::exception_ptr failure;
  std::mutex failure_lock;
  const auto work = [&] {
    try {
      for (Index begin; (begin = next.fetch_add(chunk)) < count;)
        body(begin, std::min(begin + chunk, count));
    } catch (...) {
      const std::lock_guard<std::mutex> guard(failure_lock);
      if (!failure) failure = std::current_exception();
      next = count;
    }
  };
  const Index wanted = threads > 0 ? Index{threads} : Index{std::thread::hardware_concurrency()};
  std::vector<std::thread> helpers;
  try {
    for (Index i = 1; i < std::min(wanted, (count + chunk - 1) / chunk); ++i)
      helpers.emplace_back(work);
  } catch (const std::system_error &) {
    // The system refused another thread: those that did start share the work.
  }
  work();
  for (auto &helper : helpers) helper.join();
  if (failure) std::rethrow_exception(failure);
}

} // namespace pyascat
