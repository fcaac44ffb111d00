// Calls of the kernel that run while JavaScript goes on. Each waits for the earlier ones whose memory it shares, so the results
// are those of running them in order. ../../background.ts says when calls are queued.
#pragma once

#include <deque>
#include <memory>

#include "pool.h"

namespace tapeps {

// The memory of an array.
struct Span {
  double *begin, *end;

  bool overlaps(const Span& other) const { return begin < other.end && other.begin < end; }
};

// The arrays of a call: first those that it reads, then those that it writes.
struct Footprint {
  std::vector<Span> spans;
  std::size_t inputs;

  bool conflictsWith(const Footprint& other) const {
    for (std::size_t i = 0; i < spans.size(); ++i) {
      for (std::size_t j = i < inputs ? other.inputs : 0; j < other.spans.size(); ++j) {
        if (spans[i].overlaps(other.spans[j])) return true;
      }
    }
    return false;
  }
};

class Queue {
 public:
  // JavaScript keeps the arrays of so many calls alive.
  static constexpr std::size_t kMostCalls = 64;

  // Each thread of JavaScript has its own.
  static Queue& own() {
    thread_local Queue queue;
    return queue;
  }

  bool holdsUp(const Footprint& footprint) const {
    return std::any_of(calls_.begin(), calls_.end(), [&](const auto& call) { return call->holdsUp(footprint); });
  }

  void add(Footprint footprint, int threads, std::function<void()> action) {
    if (calls_.size() == kMostCalls) await(*calls_.front());
    retire();
    auto call = std::make_shared<Call>(std::move(footprint), threads, std::move(action));
    for (const auto& earlier : calls_) {
      if (earlier->holdsUp(call->footprint)) call->earlier.push_back(earlier);
    }
    calls_.push_back(call);
    Pool::shared().open(*call);
  }

  // Returns once the caller may read and write as the footprint says.
  void awaitRoomFor(const Footprint& footprint) {
    for (const auto& call : calls_) {
      if (call->holdsUp(footprint)) await(*call);
    }
    retire();
  }

  void awaitAll() {
    awaitQuietly();
    retire();
  }

  // For a thread that is ending, whose arrays are about to go.
  void abandon() {
    awaitQuietly();
    while (!calls_.empty()) dropFirst();
  }

 private:
  struct Call : Job {
    Call(Footprint footprint, int threads, std::function<void()> action)
        : Job(1, threads), footprint(std::move(footprint)), action(std::move(action)) {}

    bool holdsUp(const Footprint& other) const { return !isDone && footprint.conflictsWith(other); }

    bool isReady() const override {
      return std::all_of(earlier.begin(), earlier.end(), [](const auto& call) { return call->isDone.load(); });
    }

    void makeUrgent() {
      if (isUrgent || isDone) return;
      isUrgent = true;
      for (const auto& call : earlier) call->makeUrgent();
    }

    void task(Index) override {
      began = Pool::Clock::now();
      try {
        action();
      } catch (...) {
        error = std::current_exception();
      }
      isDone = true;
      Pool::shared().announce();
    }

    const Footprint footprint;
    const std::function<void()> action;
    const Queue* const queue = &own();
    std::vector<std::shared_ptr<Call>> earlier;
    Pool::Clock::time_point began;
    std::exception_ptr error = nullptr;
    // JavaScript is waiting for it, or for a call that needs it.
    bool isUrgent = false;
    std::atomic<bool> isDone{false};
  };

  // Meanwhile this thread works too, first on what the call needs. The other calls are best left to the helpers, for the time in
  // which JavaScript goes on.
  void await(Call& wanted) {
    if (wanted.isDone) return;
    wanted.makeUrgent();
    Pool& pool = Pool::shared();
    const auto isUrgent = [&](const Job& job) {
      const auto* call = dynamic_cast<const Call*>(&job);
      return call && call->queue == this && call->isUrgent;
    };
    const auto isPartOfCall = [](const Job& job) { return !dynamic_cast<const Call*>(&job); };
    auto idleSince = Pool::Clock::now();
    while (!wanted.isDone) {
      const std::uint64_t seen = pool.generation();
      if (pool.help(isUrgent) || pool.help(isPartOfCall)) idleSince = Pool::Clock::now();
      else for (int polls = 0; pool.generation() == seen && !wanted.isDone; ++polls) Pool::pause(polls);
    }
    pool.noteWait(wanted.began, idleSince);
  }

  void awaitQuietly() {
    for (const auto& call : calls_) call->makeUrgent();
    for (auto call = calls_.rbegin(); call != calls_.rend(); ++call) await(**call);
  }

  void dropFirst() {
    Pool::shared().close(*calls_.front());
    calls_.front()->earlier.clear();
    calls_.pop_front();
  }

  // Forgets the calls that are done. If one has failed, none of the later results holds.
  void retire() {
    for (const auto& call : calls_) {
      if (!call->isDone || !call->error) continue;
      const std::exception_ptr error = call->error;
      abandon();
      std::rethrow_exception(error);
    }
    while (!calls_.empty() && calls_.front()->isDone) dropFirst();
  }

  std::deque<std::shared_ptr<Call>> calls_;
};

}  // namespace tapeps
