// Collectives and messages between the threads of one process. A message is copied once, from the
// sender's array to the receiver's, by whichever of the two comes second.
#include <algorithm>
#include <array>
#include <climits>
#include <cstring>
#include <mutex>

#include "base/crew.hpp"

namespace asor {
namespace {

/// A send or a receive that waits for its partner.
struct Posted {
  int sender;
  int tag;
  std::span<const std::byte> from;  // One of these two is empty.
  std::span<std::byte> to;
  std::atomic<int>* open;  // Counts the poster's unfinished ones.
};

/// What the others can reach of one thread.
struct Desk {
  static constexpr std::size_t kTermsAtOnce = 1024;
  static constexpr std::size_t kUsualPosts = 256;

  Desk() { posted.reserve(kUsualPosts); }

  Bell finished;  // One of its sends or receives has.
  std::mutex lock;
  std::vector<Posted> posted;  // Of messages to this thread, in their order.
  // Its terms of a reduction. They take turns, since a slow thread may still read the last ones.
  alignas(64) std::array<std::array<std::int64_t, kTermsAtOnce>, 2> terms;
  std::span<const std::byte> shown;
  const std::map<int, std::int64_t>* announced = nullptr;
};

struct Office {
  Office(int threads, bool has_cores) : desks(threads), has_cores(has_cores) {}

  /// A barrier.
  void meet() {
    const unsigned met = all_here.count();
    if (++arrived < desks.size()) return all_here.wait(met, has_cores);
    arrived = 0;
    all_here.ring();
  }

  std::vector<Desk> desks;
  bool has_cores;
  alignas(64) std::atomic<std::size_t> arrived = 0;
  Bell all_here;
};

class ThreadRequests final : public Transport::Requests {
 public:
  ThreadRequests(Office& office, int rank) : office_(office), rank_(rank) {}

  void send(int peer, int tag, std::span<const std::byte> bytes) override {
    post(office_.desks[peer], {rank_, tag, bytes, {}, &open_}, peer);
  }
  void receive(int peer, int tag, std::span<std::byte> bytes) override {
    post(office_.desks[rank_], {peer, tag, {}, bytes, &open_}, peer);
  }
  void progress() override {}
  void wait() override {
    const Bell& bell = office_.desks[rank_].finished;
    for (unsigned rung = bell.count(); open_ > 0; rung = bell.count())
      bell.wait(rung, office_.has_cores);
  }

 private:
  void post(Desk& receiver, const Posted& mine, int peer) {
    std::unique_lock lock(receiver.lock);
    const auto found = std::ranges::find_if(receiver.posted, [&](const Posted& other) {
      return other.sender == mine.sender && other.tag == mine.tag &&
             other.to.empty() != mine.to.empty();
    });
    if (found == receiver.posted.end()) {
      receiver.posted.push_back(mine);
      ++open_;
      return;
    }
    const Posted theirs = *found;
    receiver.posted.erase(found);
    lock.unlock();
    const auto [from, to] =
        mine.to.empty() ? std::pair(mine.from, theirs.to) : std::pair(theirs.from, mine.to);
    std::ranges::copy(from, to.begin());
    if (--*theirs.open == 0) office_.desks[peer].finished.ring();
  }

  Office& office_;
  int rank_;
  std::atomic<int> open_ = 0;
};

class ThreadTransport final : public Transport {
 public:
  ThreadTransport(std::shared_ptr<Office> office, int rank)
      : office_(std::move(office)), rank_(rank) {}

  [[nodiscard]] int rank() const override { return rank_; }
  [[nodiscard]] int size() const override { return static_cast<int>(desks_.size()); }
  [[nodiscard]] int largest_tag() const override { return INT_MAX; }
  [[nodiscard]] MPI_Comm comm() const override { return MPI_COMM_SELF; }
  [[nodiscard]] std::size_t node() const override { return 0; }
  std::unique_ptr<Requests> requests() override {
    return std::make_unique<ThreadRequests>(*office_, rank_);
  }

  void sum(std::span<std::int64_t> values) override { reduce(values, size(), std::plus()); }
  void min(std::span<std::int64_t> values) override { reduce(values, size(), std::ranges::min); }
  void max(std::span<double> values) override { reduce(values, size(), std::ranges::max); }
  void sum_so_far(std::span<std::int64_t> values) override {
    reduce(values, rank_ + 1, std::plus());
  }

  void broadcast(std::span<std::byte> bytes, int root) override {
    desks_[rank_].shown = bytes;
    office_->meet();
    if (rank_ != root) std::ranges::copy(desks_[root].shown, bytes.begin());
    office_->meet();
  }

  void gather(std::span<const std::byte> mine, std::span<const int> /*sizes*/,
              std::span<std::byte> all, bool to_all) override {
    desks_[rank_].shown = mine;
    office_->meet();
    for (auto next = all.begin(); const Desk& desk : desks_) {
      if (to_all || rank_ == 0) next = std::ranges::copy(desk.shown, next).out;
    }
    office_->meet();
  }

  std::map<int, std::int64_t> announce(const std::map<int, std::int64_t>& numbers) override {
    std::array<std::int64_t, Desk::kTermsAtOnce> heard{};  // Nothing may throw between meetings.
    desks_[rank_].announced = &numbers;
    office_->meet();
    for (int peer = 0; peer < size(); ++peer) {
      const auto found = desks_[peer].announced->find(rank_);
      heard[peer] = found != desks_[peer].announced->end() ? found->second : 0;
    }
    office_->meet();
    std::map<int, std::int64_t> told;
    for (int peer = 0; peer < size(); ++peer) {
      if (heard[peer] != 0) told[peer] = heard[peer];
    }
    return told;
  }

 private:
  /// Over the first `ranks`. Each thread does the same arithmetic, so one meeting is enough.
  template <class Value, class Operation>
  void reduce(std::span<Value> values, int ranks, Operation operation) {
    for (std::size_t done = 0; done < values.size(); done += Desk::kTermsAtOnce) {
      const std::span part =
          values.subspan(done, std::min(Desk::kTermsAtOnce, values.size() - done));
      turn_ = 1 - turn_;
      std::memcpy(desks_[rank_].terms[turn_].data(), part.data(), part.size_bytes());
      office_->meet();
      std::memcpy(part.data(), desks_[0].terms[turn_].data(), part.size_bytes());
      for (int rank = 1; rank < ranks; ++rank) {
        const auto& terms = desks_[rank].terms[turn_];
        for (std::size_t k = 0; k < part.size(); ++k)
          part[k] = operation(part[k], std::bit_cast<Value>(terms[k]));
      }
    }
  }

  std::shared_ptr<Office> office_;
  std::vector<Desk>& desks_ = office_->desks;
  int rank_;
  std::size_t turn_ = 0;
};

}  // namespace

std::vector<std::unique_ptr<Transport>> thread_transports(int threads, bool has_cores) {
  static_assert(kMostThreads <= Desk::kTermsAtOnce);
  const auto office = std::make_shared<Office>(threads, has_cores);
  std::vector<std::unique_ptr<Transport>> transports(threads);
  for (int rank = 0; rank < threads; ++rank)
    transports[rank] = std::make_unique<ThreadTransport>(office, rank);
  return transports;
}

}  // namespace asor
