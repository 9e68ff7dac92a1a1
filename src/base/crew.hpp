// Threads that stand in for ranks: each has a Team of its own, and all run the same task.
#pragma once

#include <sys/types.h>

#include <atomic>
#include <functional>
#include <memory>
#include <vector>

#include "base/transport.hpp"

namespace asor {

/// A counter on which threads wait for each other.
class alignas(64) Bell {
 public:
  [[nodiscard]] unsigned count() const { return count_; }
  void ring() {
    ++count_;
    count_.notify_all();
  }
  /// Until it has rung since `count` was read. Waking takes longer than most waits, so a thread
  /// that `has_core` of its own does not go to sleep at once.
  void wait(unsigned count, bool has_core) const;

 private:
  std::atomic<unsigned> count_ = 0;
};

/// The caller's thread is number 0. The others sleep between tasks, and take no signals.
class Crew {
 public:
  /// It has fewer threads if the system grants no more.
  explicit Crew(int wanted);
  Crew(Crew&&) = delete;
  ~Crew();

  [[nodiscard]] int size() const { return size_; }
  /// One for each thread, in their order. They are joined to each other.
  [[nodiscard]] std::vector<std::unique_ptr<Transport>> transports() const;

  /// Calls task(its number) on each thread, and waits for all. Throws what the lowest has thrown.
  void run(const std::function<void(int)>& task);

 private:
  struct Workers;

  bool has_cores_;
  std::unique_ptr<Workers> workers_;
  int size_;
  pid_t process_;  // In a forked child the workers are gone, and others are started.
};

// In thread_transport.cpp.
std::vector<std::unique_ptr<Transport>> thread_transports(int threads, bool has_cores);

}  // namespace asor
