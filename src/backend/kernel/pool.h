// Persistent worker threads. Contractions follow each other within microseconds, so an idle worker
// polls for a moment before it sleeps.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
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

  // Runs task(0) … task(count − 1). The caller works too, and never waits for a worker to wake.
  void run(Index count, int threads, const std::function<void(Index)>& task) {
    Job job{task, count, threads - 1};
    std::unique_lock<std::mutex> owner(owner_, std::defer_lock);
    if (threads < 2 || count < 2 || !owner.try_lock()) return job.work();

    for (; workers_ < job.helpers; ++workers_) std::thread(&Pool::serve, this, workers_).detach();
    job_ = &job;
    ++generation_;
    if (sleepers_ > 0) {
      std::lock_guard<std::mutex> lock(sleep_);
      wake_.notify_all();
    }
    job.work();
    job_ = nullptr;
    while (visitors_ > 0) std::this_thread::yield();
  }

 private:
  struct Job {
    const std::function<void(Index)>& task;
    Index count;
    int helpers;
    std::atomic<Index> next{0};

    void work() {
      for (Index i; (i = next++) < count;) task(i);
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
    const auto bedtime = std::chrono::steady_clock::now() + std::chrono::milliseconds(2);
    while (generation_ == seen && std::chrono::steady_clock::now() < bedtime) std::this_thread::yield();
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
  int workers_ = 0;
};

}  // namespace tapeps
