// The ranks that work on one problem: collectives, messages, and errors that all agree on. They are
// those of MPI, or the threads of a Crew.
//
// Whatever can fail runs inside guard(). Every collective first checks that no rank has failed,
// and a rank that has thrown joins the next such check from its guard. So an exception anywhere
// reaches all ranks as the same error, and none waits for ever. Only the iteration's own
// communication (the *_unchecked members and Messages) skips the check.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <type_traits>
#include <vector>

#include <optional>

#include "asor/error.hpp"
#include "base/transport.hpp"

namespace asor {

/// Items by rank. It names only the ranks concerned, so it does not grow with the team.
template <class Plain>
using Mail = std::map<int, std::vector<Plain>>;

/// In the order of the ranks.
template <class Plain>
std::vector<Plain> joined(const Mail<Plain>& mail) {
  std::vector<Plain> all;
  for (const auto& [rank, items] : mail) all.insert(all.end(), items.begin(), items.end());
  return all;
}

class Team;

/// Non-blocking sends and receives that are waited for together. Empty ones do not travel.
class Messages {
 public:
  template <class Plain>
  void send(const Team& team, int peer, int tag, std::span<Plain> items);
  template <class Plain>
  void receive(const Team& team, int peer, int tag, std::span<Plain> items);
  /// Lets the data move while the caller computes.
  void progress() {
    if (requests_) requests_->progress();
  }
  void wait() {
    if (requests_) requests_->wait();
  }

 private:
  Transport::Requests& of(const Team& team);

  std::unique_ptr<Transport::Requests> requests_;
};

class Team {
 public:
  /// Duplicates the communicator. With MPI_COMM_SELF it never calls MPI, which need not be running.
  explicit Team(MPI_Comm comm) : Team(comm == MPI_COMM_SELF ? nullptr : mpi_transport(comm)) {}
  /// A team of one needs no transport.
  explicit Team(std::unique_ptr<Transport> transport);
  Team(Team&&) = delete;

  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] bool is_root() const { return rank_ == 0; }
  [[nodiscard]] MPI_Comm comm() const { return transport_ ? transport_->comm() : MPI_COMM_SELF; }
  [[nodiscard]] int largest_tag() const { return transport_->largest_tag(); }

  template <class Task>
  auto guard(Task&& task) const {
    agreed_ = false;
    try {
      if constexpr (std::is_void_v<decltype(task())>) {
        task();
        check();
      } else {
        auto result = task();
        check();
        return result;
      }
    } catch (...) {
      if (agreed_) throw;
      fail(std::current_exception());
    }
  }

  /// As guard(), for a failure that the caller survives. Returns its message, or nothing.
  template <class Task>
  std::string attempt(Task&& task) const {
    const std::optional<Error> error = survive(task, [](const Error& /*any*/) { return true; });
    return error ? error->what() : "";
  }
  /// The same for some failures only.
  template <class Task, class Test>
  std::optional<Error> survive(Task&& task, Test is_survived) const {
    check();
    try {
      guard(task);
      return std::nullopt;
    } catch (const Error& error) {
      if (!is_survived(error)) throw;
      agreed_ = false;
      return error;
    }
  }

  /// A long step of a set-up calls this now and then, wherever it may throw. It does so if the
  /// watcher wants to stop. Local.
  void pulse(std::string_view step, double share_done = 0) const {
    if (watcher_ && watcher_(step, share_done)) throw SystemError("interrupted", "interrupted");
  }
  /// Returns whether to stop.
  using Watcher = std::function<bool(std::string_view step, double share_done)>;
  /// Until the result is dropped.
  [[nodiscard]] std::shared_ptr<void> watch(Watcher watcher) const {
    watcher_ = std::move(watcher);
    return {nullptr, [this](void*) { watcher_ = nullptr; }};
  }

  /// Throws if a rank has failed. Call it before any collective that is not a member of this class.
  void check() const { static_cast<void>(agree(0)); }

  struct Agreement {
    bool same;              ///< Whether all ranks gave the same hash.
    std::int64_t greatest;  ///< Of their values.
  };
  /// As check(), and compares the ranks' arguments in the same reduction.
  [[nodiscard]] Agreement agree(std::uint64_t hash, std::int64_t value = 0) const;

  /// Refuses arguments whose hash differs among the ranks, which could wait for each other for
  /// ever.
  void require_same(std::uint64_t hash, std::string_view what) const;

  void sum_unchecked(std::span<std::int64_t> values) const {
    if (size_ > 1 && !values.empty()) transport_->sum(values);
  }
  void max_unchecked(std::span<double> values) const {
    if (size_ > 1) transport_->max(values);
  }

  void meet_unchecked() const { static_cast<void>(call_roll({})); }

  void sum(std::span<std::int64_t> values) const {
    check();
    sum_unchecked(values);
  }
  [[nodiscard]] std::int64_t sum(std::int64_t value) const {
    sum(std::span(&value, 1));
    return value;
  }
  [[nodiscard]] std::uint64_t sum_of_hashes(std::uint64_t hash) const;
  /// Replaces each value by the sum of those of the lower ranks.
  void sum_before(std::span<std::int64_t> values) const;
  [[nodiscard]] std::int64_t sum_before(std::int64_t value) const {
    sum_before(std::span(&value, 1));
    return value;
  }
  [[nodiscard]] double max(double value) const {
    check();
    max_unchecked(std::span(&value, 1));
    return value;
  }
  [[nodiscard]] double min(double value) const { return -max(-value); }
  [[nodiscard]] std::int64_t max(std::int64_t value) const { return agree(0, value).greatest; }
  [[nodiscard]] std::int64_t min(std::int64_t value) const { return -max(-value); }
  [[nodiscard]] bool any(bool value) const { return sum(value ? 1 : 0) > 0; }

  /// The value of rank 0: a plain one, or a string or a vector of such.
  template <class Value>
  [[nodiscard]] Value broadcast(Value value) const {
    std::span<std::byte> bytes;
    if constexpr (std::is_trivially_copyable_v<Value>) {
      bytes = std::as_writable_bytes(std::span(&value, 1));
    } else {
      value.resize(broadcast(value.size()));
      bytes = std::as_writable_bytes(std::span(value));
    }
    check();
    if (size_ > 1) transport_->broadcast(bytes, 0);
    return value;
  }

  enum class To { all, root };
  /// Every rank's items, in the order of the ranks.
  template <class Plain>
  [[nodiscard]] std::vector<Plain> gather(const std::vector<Plain>& items, To to = To::all) const {
    const std::vector<int> bytes = gather_sizes(items.size() * sizeof(Plain));
    std::size_t total = 0;
    for (const int count : bytes) total += count;
    if (total == 0) return {};
    std::vector<Plain> all(to == To::all || is_root() ? total / sizeof(Plain) : 0);
    gather_bytes(std::as_bytes(std::span(items)), bytes, std::as_writable_bytes(std::span(all)),
                 to);
    return all;
  }

  /// Sends mail[p] to rank p, and returns what was sent here, without empty lists.
  template <class Plain>
  [[nodiscard]] Mail<Plain> exchange(Mail<Plain> mail) const {
    static_assert(std::is_trivially_copyable_v<Plain>);
    std::erase_if(mail, [](const auto& letter) { return letter.second.empty(); });
    auto own = mail.extract(rank_);
    std::map<int, std::int64_t> counts;
    for (const auto& [peer, items] : mail) counts[peer] = std::ssize(items);
    check();
    Mail<Plain> received;
    if (size_ > 1) counts = transport_->announce(counts);
    for (const auto& [peer, count] : counts) received[peer].resize(count);
    check();
    Messages messages;
    for (auto& [peer, items] : received) messages.receive(*this, peer, 0, std::span(items));
    for (const auto& [peer, items] : mail) messages.send(*this, peer, 0, std::span(items));
    messages.wait();
    received.insert(std::move(own));
    return received;
  }

  /// Rank 0 calls `use` on every rank's bytes, in their order and a few megabytes at a time.
  void relay_to_root(std::span<const char> mine,
                     const std::function<void(std::span<const char>)>& use) const;

  /// Refuses a need that the ranks of some node could not meet together.
  void require_memory(double bytes, const std::string& purpose) const;

 private:
  friend class Messages;

  [[noreturn]] void fail(const std::exception_ptr& failure) const;
  [[noreturn]] void throw_error_of(int rank, std::string description) const;
  /// The least of each, over the ranks. The first is a rank that has failed, or else size().
  using Roll = std::array<std::int64_t, 4>;
  [[nodiscard]] Roll call_roll(Roll mine) const;
  [[nodiscard]] std::vector<int> gather_sizes(std::size_t bytes) const;
  void gather_bytes(std::span<const std::byte> mine, const std::vector<int>& sizes,
                    std::span<std::byte> all, To to) const;

  std::unique_ptr<Transport> transport_;
  int rank_;
  int size_;
  mutable Watcher watcher_;
  mutable bool agreed_ = false;  // The exception in flight is known to all ranks.
};

/// Gives the team a pulse each time that a long loop has done some milliseconds of work.
class Pacer {
 public:
  Pacer(const Team& team, std::string_view step) : team_(team), step_(step) {}

  /// In numbers that were read.
  void count(std::size_t work) {
    constexpr std::size_t kWorkAPulse = std::size_t{1} << 22U;
    done_ += work;
    if (done_ < kWorkAPulse) return;
    done_ = 0;
    team_.pulse(step_);
  }

 private:
  const Team& team_;
  std::string_view step_;
  std::size_t done_ = 0;
};

template <class Plain>
void Messages::send(const Team& team, int peer, int tag, std::span<Plain> items) {
  if (!items.empty()) of(team).send(peer, tag, std::as_bytes(items));
}

template <class Plain>
void Messages::receive(const Team& team, int peer, int tag, std::span<Plain> items) {
  if (!items.empty()) of(team).receive(peer, tag, std::as_writable_bytes(items));
}

inline Transport::Requests& Messages::of(const Team& team) {
  if (!requests_) requests_ = team.transport_->requests();
  return *requests_;
}

}  // namespace asor
