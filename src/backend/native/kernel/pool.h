// Persistent worker threads, which take tasks from any job that is open. Contractions follow each other within
// microseconds, so an idle worker polls for a moment before it sleeps.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

#include "product.h"

namespace tapeps {

// The tasks task(0) … task(count − 1), which are begun in that order.
class Job {
 public:
  Job(Index count, int threads) : count_(count), helpers_(threads - 1) {}
  virtual ~Job() = default;

  // The first exception of any task. Ask for it once the job is closed.
  std::exception_ptr failure() const { return failure_; }

 protected:
  virtual void task(Index number) = 0;
  virtual bool isReady() const { return true; }

 private:
  friend class Pool;

  void work() {
    try {
      for (Index i; (i = next_++) < count_;) task(i);
    } catch (...) {
      if (!hasFailed_.exchange(true)) failure_ = std::current_exception();
    }
  }

  const Index count_;
  const int helpers_;
  std::atomic<Index> next_{0};
  std::atomic<int> visitors_{0};
  std::atomic<bool> hasFailed_{false};
  std::exception_ptr failure_ = nullptr;
};

class Pool {
 public:
  using Clock = std::chrono::steady_clock;

  // Never destroyed, since its threads outlive main().
  static Pool& shared() {
    static Pool* pool = new Pool;
    return *pool;
  }

  // Runs task(0) … task(count − 1). The caller works too, and never waits for a worker to wake. It gets the first
  // exception of any task, once all have ended.
  template <typename Task>
  void run(Index count, int threads, const Task& task) {
    if (threads < 2 || count < 2 || isCrowded()) {
      for (Index i = 0; i < count; ++i) task(i);
      return;
    }
    const auto began = Clock::now();
    JobOf<Task> job(count, threads, task);
    open(job);
    job.work();
    const auto finished = Clock::now();
    close(job);
    noteWait(began, finished);
    if (job.failure()) std::rethrow_exception(job.failure());
  }

  void open(Job& job) {
    {
      const std::lock_guard<SpinLock> lock(list_);
      for (; workers_ < job.helpers_; ++workers_) std::thread(&Pool::serve, this, workers_).detach();
      open_.push_back(&job);
    }
    announce();
  }

  // No further task of the job is begun, and those under way are waited for.
  void close(Job& job) {
    {
      const std::lock_guard<SpinLock> lock(list_);
      open_.erase(std::find(open_.begin(), open_.end(), &job));
    }
    for (int polls = 0; job.visitors_ > 0; ++polls) pause(polls);
  }

  // Tells the workers that a job may have become ready.
  void announce() {
    ++generation_;
    if (sleepers_ == 0) return;
    const std::lock_guard<std::mutex> lock(sleep_);
    wake_.notify_all();
  }

  // Changes whenever there may be new work.
  std::uint64_t generation() const { return generation_; }

  // Works on the oldest ready job that `isWanted`, and tells whether there was one.
  template <typename Filter>
  bool help(const Filter& isWanted) {
    Job* found = nullptr;
    {
      const std::lock_guard<SpinLock> lock(list_);
      for (Job* job : open_) {
        if (job->next_ >= job->count_ || !isWanted(*job) || !job->isReady()) continue;
        found = job;
        ++job->visitors_;
        break;
      }
    }
    if (!found) return false;
    found->work();
    --found->visitors_;
    return true;
  }

  // A helper that another process has pushed off its core holds everything up. On a machine that busy,
  // working alone for a while is faster; the results are the same either way.
  bool isCrowded() const { return Clock::now() < aloneUntil_.load(); }

  // For a thread that has been waiting for others since `idleSince`, on work that `began` before.
  void noteWait(Clock::time_point began, Clock::time_point idleSince) {
    const auto now = Clock::now();
    const auto waited = now - idleSince;
    if (waited < kLongWait || waited < idleSince - began) return;
    // Node's own threads hold a helper up now and then too, so each wait is a debt that time pays off.
    paidOffAt_ = std::max(paidOffAt_.load(), idleSince) + kTimePerWait * waited;
    if (paidOffAt_.load() > now + kCredit) aloneUntil_ = now + 4 * kCredit;
  }

  // One round of a polling loop. Most waits are over sooner than a call of the system returns.
  static void pause(int polls) {
    if (polls > kEagerPolls) std::this_thread::yield();
  }

 private:
  static constexpr std::chrono::microseconds kLongWait{500};
  // The machine is crowded once such waits have taken more than a sixth of the time for a while.
  static constexpr int kTimePerWait = 6;
  static constexpr std::chrono::milliseconds kCredit{80};
  static constexpr int kEagerPolls = 4000;

  template <typename Task>
  class JobOf : public Job {
   public:
    JobOf(Index count, int threads, const Task& task) : Job(count, threads), task_(task) {}

   private:
    void task(Index number) override { task_(number); }
    const Task& task_;
  };

  // It is held for nanoseconds, so a thread that slept on it would lose far more.
  class SpinLock {
   public:
    void lock() {
      for (int polls = 0; isHeld_.load(std::memory_order_relaxed) || isHeld_.exchange(true); ++polls) pause(polls);
    }
    void unlock() { isHeld_.store(false, std::memory_order_release); }

   private:
    std::atomic<bool> isHeld_{false};
  };

  void serve(int worker) {
    for (;;) {
      const std::uint64_t seen = generation_;
      if (!help([&](const Job& job) { return worker < job.helpers_; })) awaitChange(seen);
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

  SpinLock list_;
  std::vector<Job*> open_;
  int workers_ = 0;
  std::mutex sleep_;
  std::condition_variable wake_;
  std::atomic<std::uint64_t> generation_{0};
  std::atomic<int> sleepers_{0};
  std::atomic<Clock::time_point> aloneUntil_{Clock::time_point()}, paidOffAt_{Clock::time_point()};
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
