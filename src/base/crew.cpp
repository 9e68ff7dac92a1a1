#include "base/crew.hpp"

#include <unistd.h>

#include <cfenv>
#include <csignal>
#include <system_error>
#include <thread>
#include <utility>

#include "asor/error.hpp"
#include "base/limits.hpp"
#include "base/stopwatch.hpp"

namespace asor {

// Yielding lets another process have the core, if there are more of them than cores.
void Bell::wait(unsigned count, bool has_core) const {
  constexpr double kAwakeSeconds = 1e-3;
  for (const Stopwatch clock; has_core && count_ == count && clock.seconds() < kAwakeSeconds;)
    std::this_thread::yield();
  count_.wait(count);
}

struct Crew::Workers {
  Workers(int count, bool has_cores) {
    failures.resize(count + 1);
    threads.reserve(count);
    sigset_t all;
    sigset_t callers;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &callers);
    try {
      for (int number = 1; number <= count; ++number)
        threads.emplace_back([this, number, has_cores] { serve(number, has_cores); });
    } catch (const std::exception&) {  // The bits are the same on fewer.
    }
    pthread_sigmask(SIG_SETMASK, &callers, nullptr);
  }
  Workers(Workers&&) = delete;
  ~Workers() {
    task = nullptr;
    start.ring();
    for (std::thread& thread : threads) thread.join();
  }

  void serve(int number, bool has_core) {
    for (unsigned round = 0;; ++round) {
      start.wait(round, has_core);
      if (task == nullptr) return;
      std::fesetenv(&arithmetic);
      attempt(number);
      if (--busy == 0) end.ring();
    }
  }

  void attempt(int number) {
    try {
      (*task)(number);
    } catch (...) {
      failures[number] = std::current_exception();
    }
  }

  Bell start;
  Bell end;
  const std::function<void(int)>* task = nullptr;
  std::fenv_t arithmetic{};  // The caller's rounding, on which the bits depend.
  std::atomic<int> busy = 0;
  std::vector<std::exception_ptr> failures;
  std::vector<std::thread> threads;
};

Crew::Crew(int wanted)
    : has_cores_(wanted <= usable_cores()),
      workers_(std::make_unique<Workers>(wanted - 1, has_cores_)),
      size_(static_cast<int>(workers_->threads.size()) + 1),
      process_(getpid()) {}

// A thread that the fork has left behind can be neither joined nor destroyed.
Crew::~Crew() {
  if (process_ != getpid()) static_cast<void>(workers_.release());
}

std::vector<std::unique_ptr<Transport>> Crew::transports() const {
  return thread_transports(size_, has_cores_);
}

void Crew::run(const std::function<void(int)>& task) {
  if (process_ != getpid()) {
    auto others = std::make_unique<Workers>(size_ - 1, has_cores_);
    if (std::ssize(others->threads) + 1 < size_)
      throw SystemError("after a fork, the solver cannot start its threads: make a new one");
    static_cast<void>(std::exchange(workers_, std::move(others)).release());
    process_ = getpid();
  }
  Workers& workers = *workers_;
  const unsigned ended = workers.end.count();
  workers.task = &task;
  std::fegetenv(&workers.arithmetic);
  workers.busy = size_ - 1;
  workers.start.ring();
  workers.attempt(0);
  if (size_ > 1) workers.end.wait(ended, has_cores_);
  std::exception_ptr first;
  for (std::exception_ptr& failure : workers.failures) {
    if (!first) first = failure;
    failure = nullptr;
  }
  if (first) std::rethrow_exception(first);
}

}  // namespace asor
