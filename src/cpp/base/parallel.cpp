#include "base/parallel.hpp"

#include <pthread.h>

#include <condition_variable>
#include <deque>
#include <system_error>
#include <thread>

namespace pyascat {
namespace {

class ThreadPool {
  struct Job {
    const std::function<void()> &work;
    int running = 0;
  };
  std::mutex lock;
  std::condition_variable posted, finished;
  std::deque<Job *> invitations;
  std::size_t idle = 0;

  void serve() {
    prepare_to_throw();
    for (std::unique_lock<std::mutex> guard(lock);;) {
      posted.wait(guard, [&] { return !invitations.empty(); });
      Job &job = *invitations.front();
      invitations.pop_front(), --idle, ++job.running;
      guard.unlock();
      job.work();
      guard.lock();
      ++idle;
      if (--job.running == 0) finished.notify_all();
    }
  }

public:
  void run(int helpers, const std::function<void()> &work) {
    Job job{work};
    std::unique_lock<std::mutex> guard(lock);
    invitations.insert(invitations.end(), helpers, &job);
    try {
      for (; idle < invitations.size(); ++idle) std::thread([this] { serve(); }).detach();
    } catch (const std::system_error &) {
      // The system refused another thread: those that did start share the work.
    }
    guard.unlock();
    posted.notify_all();
    work();
    guard.lock();
    invitations.erase(std::remove(invitations.begin(), invitations.end(), &job), invitations.end());
    finished.wait(guard, [&] { return job.running == 0; });
  }
};

/// Never destroyed, since its threads wait on it. A forked child has none of them, and starts anew.
ThreadPool &thread_pool() {
  static ThreadPool *pool = [] {
    pthread_atfork(nullptr, nullptr, [] { pool = new ThreadPool; });
    return new ThreadPool;
  }();
  return *pool;
}

} // namespace

void prepare_to_throw() {
  try {
    throw 0;
  } catch (int) {
  }
}

int thread_count(int threads) {
  static const int cores = std::max(int(std::thread::hardware_concurrency()), 1);
  return threads > 0 ? threads : cores;
}

void run_together(int helpers, const std::function<void()> &work) {
  helpers > 0 ? thread_pool().run(helpers, work) : work();
}

} // namespace pyascat
