// The only door to MPI: collectives, messages, and errors that all ranks agree on.
//
// Whatever can fail runs inside guard(). Every collective first checks that no rank has failed,
// and a rank that has thrown joins the next such check from its guard. So an exception anywhere
// reaches all ranks as the same error, and none waits for ever. Only the iteration's own
// communication (the *_unchecked members and Messages) skips the check. An error in MPI itself ends
// the job.
#pragma once

#include <mpi.h>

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

namespace boost::mpi {
class communicator;
class request;
}  // namespace boost::mpi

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

class Team {
 public:
  /// Duplicates the communicator. With MPI_COMM_SELF it never calls MPI, which need not be running.
  explicit Team(MPI_Comm comm);
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;
  ~Team();

  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] bool is_root() const { return rank_ == 0; }
  [[nodiscard]] MPI_Comm comm() const;
  [[nodiscard]] int largest_tag() const;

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
    check();
    try {
      guard(task);
      return {};
    } catch (const std::exception& error) {
      agreed_ = false;
      return error.what();
    }
  }

  /// Throws if a rank has failed. Call it before any collective that is not a member of this class.
  void check() const { static_cast<void>(agree(0)); }

  struct Agreement {
    bool same;              ///< Whether all ranks gave the same hash.
    std::int64_t greatest;  ///< Of their values.
  };
  /// As check(), and compares the ranks' arguments in the same reduction.
  [[nodiscard]] Agreement agree(std::uint64_t hash, std::int64_t value = 0) const;

  void sum_unchecked(std::span<std::int64_t> values) const;
  void max_unchecked(std::span<double> values) const;
  void sum(std::span<std::int64_t> values) const;
  [[nodiscard]] std::int64_t sum(std::int64_t value) const;
  [[nodiscard]] std::uint64_t sum_of_hashes(std::uint64_t hash) const;
  /// Replaces each value by the sum of those of the lower ranks.
  void sum_before(std::span<std::int64_t> values) const;
  [[nodiscard]] std::int64_t sum_before(std::int64_t value) const;
  [[nodiscard]] double max(double value) const;
  [[nodiscard]] double min(double value) const { return -max(-value); }
  [[nodiscard]] std::int64_t max(std::int64_t value) const;
  [[nodiscard]] std::int64_t min(std::int64_t value) const { return -max(-value); }
  [[nodiscard]] bool any(bool value) const { return sum(value ? 1 : 0) > 0; }

  /// The value of rank 0.
  template <class Plain>
  [[nodiscard]] Plain broadcast(Plain value) const {
    static_assert(std::is_trivially_copyable_v<Plain>);
    broadcast_bytes(std::as_writable_bytes(std::span(&value, 1)), 0);
    return value;
  }
  [[nodiscard]] std::string broadcast(std::string value) const;

  template <class Plain>
  [[nodiscard]] std::vector<Plain> broadcast(std::vector<Plain> items) const {
    items.resize(broadcast(items.size()));
    broadcast_bytes(std::as_writable_bytes(std::span(items)), 0);
    return items;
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
    std::erase_if(mail, [](const auto& letter) { return letter.second.empty(); });
    Mail<Plain> received;
    for (const auto& [peer, bytes] : announce(parcels_of(mail)))
      received[peer].resize(bytes / sizeof(Plain));
    return deliver(std::move(mail), std::move(received));
  }

  /// The same in half the messages, where each rank has made room for just what it will get.
  template <class Plain>
  [[nodiscard]] Mail<Plain> deliver(Mail<Plain> mail, Mail<Plain> room) const {
    deliver_bytes(parcels_of(mail), parcels_of(room));
    if (mail.contains(rank_)) room[rank_] = std::move(mail[rank_]);
    return room;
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
  void broadcast_bytes(std::span<std::byte> bytes, int root) const;
  [[nodiscard]] std::vector<int> gather_sizes(std::size_t bytes) const;
  void gather_bytes(std::span<const std::byte> mine, const std::vector<int>& sizes,
                    std::span<std::byte> all, To to) const;

  struct Parcel {
    int peer;
    std::span<std::byte> bytes;
  };
  /// Those that travel.
  template <class Plain>
  [[nodiscard]] std::vector<Parcel> parcels_of(Mail<Plain>& mail) const {
    static_assert(std::is_trivially_copyable_v<Plain>);
    std::vector<Parcel> parcels;
    for (auto& [peer, items] : mail) {
      if (peer != rank_) parcels.push_back({peer, std::as_writable_bytes(std::span(items))});
    }
    return parcels;
  }
  /// Tells each peer the size of its parcel, and returns the sizes of those that will come.
  [[nodiscard]] std::map<int, std::int64_t> announce(const std::vector<Parcel>& out) const;
  void deliver_bytes(const std::vector<Parcel>& out, const std::vector<Parcel>& in) const;

  std::unique_ptr<boost::mpi::communicator> comm_;
  int rank_ = 0;
  int size_ = 1;
  mutable bool agreed_ = false;  // The exception in flight is known to all ranks.
};

/// Non-blocking sends and receives that are waited for together.
class Messages {
 public:
  Messages();
  Messages(Messages&& other) noexcept;
  Messages& operator=(Messages&& other) noexcept;
  ~Messages();

  void send(const Team& team, int peer, int tag, std::span<const double> values);
  void receive(const Team& team, int peer, int tag, std::span<double> values);
  void send(const Team& team, int peer, int tag, std::span<const float> values);
  void receive(const Team& team, int peer, int tag, std::span<float> values);
  /// Lets MPI move data while the caller computes.
  void progress();
  void wait();

 private:
  std::vector<boost::mpi::request> requests_;
};

}  // namespace asor
