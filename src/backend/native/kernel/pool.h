// Persistent worker threads. Contractions follow each other within microseconds, so an idle worker
// polls for a moment before it sleeps.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>

#include "product.h"

namespace tapeps {

class Pool {
 public:
  // Never destroyed, since its threads outlive main().
  static Pool& shared() {
    static Pool* pool = new Pool;
    return *pool;
  }

  // Runs task(0) … task(count − 1). The caller works too, and never waits for a worker to wake. It gets the first
  // exception of any task, once all have ended.
  void run(Index count, int threads, const std::function<void(Index)>& task) {
    Job job{task, count, threads - 1};
    std::unique_lock<std::mutex> owner(owner_, std::defer_lock);
    if (threads < 2 || count < 2 || !owner.try_lock()) return job.workAlone();
    const auto began = Clock::now();
    if (began < aloneUntil_) return job.workAlone();

    for (; workers_ < job.helpers; ++workers_) std::thread(&Pool::serve, this, workers_).detach();
    job_ = &job;
    ++generation_;
    if (sleepers_ > 0) {
      std::lock_guard<std::mutex> lock(sleep_);
      wake_.notify_all();
    }
    job.work();
    job_ = nullptr;
    awaitHelpers(began);
    if (job.failure) std::rethrow_exception(job.failure);
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::microseconds kLongWait{500};

  // A helper that another process has pushed off its core holds everything up. On a machine that busy,
  // working alone for a while is faster; the results are the same either way.
  void awaitHelpers(Clock::time_point began) {
    const auto finished = Clock::now();
    while (visitors_ > 0) {
      if (Clock::now() - finished > kLongWait) std::this_thread::yield();
    }
    const auto waited = Clock::now() - finished;
    if (waited > kLongWait && waited > finished - began) aloneUntil_ = finished + 20 * waited;
  }

  struct Job {
    const std::function<void(Index)>& task;
    Index count;
    int helpers;
    std::atomic<Index> next{0};
    std::atomic<bool> hasFailed{false};
    std::exception_ptr failure = nullptr;

    void workAlone() {
      for (Index i = 0; i < count; ++i) task(i);
    }

    void work() {
      try {
        for (Index i; (i = next++) < count;) task(i);
      } catch (...) {
        if (!hasFailed.exchange(true)) failure = std::current_exception();
      }
    }
  };

  void serve(int worker) {
    for (std::uint64_t seen = 0;;) {
      awaitChange(seen);
      seen = generation_;
      ++visitors_;
      Job* job = job_;
      if (job && worker < job->helpers) job->work();
      --visitors_;
    }
  }

  void awaitChange(std::uint64_t seen) {
    const auto bedtime = Clock::now() + std::chrono::milliseconds(2);
    while (generation_ == seen && Clock::now() < bedtime) std::this_thread::yield();
    if (generation_ != seen) return;
    std::unique_lock<std::mutex> lock(sleep_);
    ++sleepers_;
    wake_.wait(lock, [&] { return generation_ != seen; });
    --sleepers_;
  }

  std::mutex owner_, sleep_;
  std::condition_variable wake_;
  std::atomic<Job*> job_{nullptr};
  std::atomic<std::uint64_t> generation_{0};
  std::atomic<int> visitors_{0}, sleepers_{0};
  Clock::time_point aloneUntil_;
  int workers_ = 0;
};

// Lets the tasks of one run finish in the order of their numbers. They begin in that order, so none waits for long.
class Turns {
 public:
  template <typename Work, typename Finish>
  void take(Index task, Work work, Finish finishInTurn) {
    try {
      work();
    } catch (...) {
      // Nobody must wait for a turn that will not come.
      isOff_ = true;
      throw;
    }
    while (next_ != task && !isOff_) std::this_thread::yield();
    if (!isOff_) finishInTurn();
    ++next_;
  }

 private:
  std::atomic<Index> next_{0};
  std::atomic<bool> isOff_{false};
};

}  // namespace tapeps
