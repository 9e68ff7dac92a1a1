#include "base/team.hpp"

#include <unistd.h>

#include <algorithm>
#include <boost/mpi/collectives/all_gather.hpp>
#include <boost/mpi/collectives/all_reduce.hpp>
#include <boost/mpi/collectives/broadcast.hpp>
#include <boost/mpi/collectives/scan.hpp>
#include <boost/mpi/communicator.hpp>
#include <boost/mpi/environment.hpp>
#include <climits>
#include <functional>
#include <numeric>

#include "base/memory.hpp"
#include "base/text.hpp"

namespace asor {
namespace {

namespace mpi = boost::mpi;

// An error travels as its message behind one of these letters.
constexpr char kInputError = 'I';
constexpr char kSystemError = 'S';

constexpr std::size_t kLargestMessage = std::size_t{1} << 30U;  // MPI counts are ints.

// Boost.MPI maps std::plus<T> to MPI_SUM, and would make a slow user-defined operation of plus<>.
constexpr std::plus<std::int64_t> kSum;

std::string describe(const std::exception_ptr& failure) {
  try {
    std::rethrow_exception(failure);
  } catch (const InputError& error) {
    return text(kInputError, error.what());
  } catch (const std::bad_alloc&) {
    return text(kSystemError, "out of memory: use more nodes, or ask for more memory");
  } catch (const std::exception& error) {
    return text(kSystemError, error.what());
  } catch (...) {
    return text(kSystemError, "an exception of unknown type");
  }
}

char* chars(std::span<std::byte> bytes) {
  return reinterpret_cast<char*>(bytes.data());
}

// Through a copy, since mpi::inplace binds a reference to MPI_IN_PLACE, which is no address.
template <class Value, class Operation>
void reduce_in_place(const mpi::communicator& comm, std::span<Value> values, Operation operation) {
  const std::vector<Value> mine(values.begin(), values.end());
  mpi::all_reduce(comm, mine.data(), static_cast<int>(mine.size()), values.data(), operation);
}

template <class Post>
void in_pieces(std::span<std::byte> bytes, Post post) {
  while (!bytes.empty()) {
    const std::size_t count = std::min(bytes.size(), kLargestMessage);
    post(chars(bytes), static_cast<int>(count));
    bytes = bytes.subspan(count);
  }
}

}  // namespace

Team::Team(MPI_Comm comm) {
  if (comm == MPI_COMM_SELF) return;
  if (!mpi::environment::initialized() || mpi::environment::finalized()) {
    refuse("MPI is not running: use asor between MPI_Init and MPI_Finalize");
  }
  if (comm == MPI_COMM_NULL) refuse("the communicator is MPI_COMM_NULL");
  comm_ = std::make_unique<mpi::communicator>(comm, mpi::comm_duplicate);
  // Boost.MPI asks for errors to be returned. The ranks could not agree on one without MPI.
  MPI_Comm_set_errhandler(*comm_, MPI_ERRORS_ARE_FATAL);
  rank_ = comm_->rank();
  size_ = comm_->size();
}

Team::~Team() = default;

MPI_Comm Team::comm() const {
  return comm_ ? MPI_Comm(*comm_) : MPI_COMM_SELF;
}

int Team::largest_tag() const {
  return size_ > 1 ? mpi::environment::max_tag() : INT_MAX;
}

Team::Roll Team::call_roll(Roll mine) const {
  if (size_ > 1) reduce_in_place<std::int64_t>(*comm_, mine, mpi::minimum<std::int64_t>());
  return mine;
}

Team::Agreement Team::agree(std::uint64_t hash, std::int64_t value) const {
  const auto word = static_cast<std::int64_t>(hash);
  const auto [failed, least, not_greatest, not_value] = call_roll({size_, word, ~word, ~value});
  if (failed < size_) throw_error_of(static_cast<int>(failed), {});
  return {least == ~not_greatest, ~not_value};
}

void Team::fail(const std::exception_ptr& failure) const {
  throw_error_of(static_cast<int>(call_roll({rank_})[0]), describe(failure));
}

void Team::throw_error_of(int rank, std::string description) const {
  if (size_ > 1) {
    int length = static_cast<int>(description.size());
    mpi::broadcast(*comm_, length, rank);
    description.resize(length);
    mpi::broadcast(*comm_, description.data(), length, rank);
  }
  agreed_ = true;
  if (description.front() == kInputError) throw InputError(description.substr(1));
  throw SystemError(description.substr(1));
}

void Team::sum_unchecked(std::span<std::int64_t> values) const {
  if (size_ == 1 || values.empty()) return;
  reduce_in_place(*comm_, values, kSum);
}

void Team::max_unchecked(std::span<double> values) const {
  if (size_ == 1) return;
  reduce_in_place(*comm_, values, mpi::maximum<double>());
}

void Team::sum(std::span<std::int64_t> values) const {
  check();
  sum_unchecked(values);
}

std::int64_t Team::sum(std::int64_t value) const {
  sum(std::span(&value, 1));
  return value;
}

std::uint64_t Team::sum_of_hashes(std::uint64_t hash) const {
  // Added in halves, since vectorised reductions in some MPIs saturate instead of wrapping.
  std::vector<std::int64_t> halves{static_cast<std::int64_t>(hash & 0xffffffffU),
                                   static_cast<std::int64_t>(hash >> 32U)};
  sum(halves);
  return static_cast<std::uint64_t>(halves[0]) + (static_cast<std::uint64_t>(halves[1]) << 32U);
}

void Team::sum_before(std::span<std::int64_t> values) const {
  std::vector<std::int64_t> inclusive(values.begin(), values.end());
  check();
  if (size_ > 1)
    mpi::scan(*comm_, values.data(), static_cast<int>(values.size()), inclusive.data(), kSum);
  for (std::size_t k = 0; k < values.size(); ++k) values[k] = inclusive[k] - values[k];
}

std::int64_t Team::sum_before(std::int64_t value) const {
  sum_before(std::span(&value, 1));
  return value;
}

double Team::max(double value) const {
  check();
  max_unchecked(std::span(&value, 1));
  return value;
}

std::int64_t Team::max(std::int64_t value) const {
  return agree(0, value).greatest;
}

std::string Team::broadcast(std::string value) const {
  value.resize(broadcast(value.size()));
  broadcast_bytes(std::as_writable_bytes(std::span(value)), 0);
  return value;
}

void Team::broadcast_bytes(std::span<std::byte> bytes, int root) const {
  if (size_ == 1) return;
  check();
  in_pieces(bytes, [&](char* data, int count) { mpi::broadcast(*comm_, data, count, root); });
}

std::vector<int> Team::gather_sizes(std::size_t bytes) const {
  if (sum(static_cast<std::int64_t>(bytes)) > INT_MAX) {
    refuse("the subdomains and their couplings are too many to plan: raise --block-rows");
  }
  std::vector<int> sizes(size_, static_cast<int>(bytes));
  check();
  if (size_ > 1) mpi::all_gather(*comm_, static_cast<int>(bytes), sizes.data());
  return sizes;
}

void Team::gather_bytes(std::span<const std::byte> mine, const std::vector<int>& sizes,
                        std::span<std::byte> all, To to) const {
  std::vector<int> starts(size_);
  std::exclusive_scan(sizes.begin(), sizes.end(), starts.begin(), 0);
  check();
  if (size_ == 1) {
    std::ranges::copy(mine, all.begin());
  } else if (to == To::all) {
    MPI_Allgatherv(mine.data(), sizes[rank_], MPI_BYTE, all.data(), sizes.data(), starts.data(),
                   MPI_BYTE, *comm_);
  } else {
    MPI_Gatherv(mine.data(), sizes[rank_], MPI_BYTE, all.data(), sizes.data(), starts.data(),
                MPI_BYTE, 0, *comm_);
  }
}

// The non-blocking consensus of Hoefler, Siebert and Lumsdaine (2010). A synchronous send ends only
// once it is received, so when all ranks have reached the barrier, nothing more is on its way.
std::map<int, std::int64_t> Team::announce(const std::vector<Parcel>& out) const {
  std::map<int, std::int64_t> coming;
  if (size_ == 1) return coming;
  std::vector<std::int64_t> sizes(out.size());
  std::vector<MPI_Request> sends(out.size());
  check();
  for (std::size_t k = 0; k < out.size(); ++k) {
    sizes[k] = std::ssize(out[k].bytes);
    MPI_Issend(&sizes[k], 1, MPI_INT64_T, out[k].peer, 0, *comm_, &sends[k]);
  }
  const auto listen_until = [&](std::span<MPI_Request> requests) {
    for (int done = 0; done == 0;) {
      while (const auto letter = comm_->iprobe(mpi::any_source, 0))
        comm_->recv(letter->source(), 0, coming[letter->source()]);
      MPI_Testall(static_cast<int>(requests.size()), requests.data(), &done, MPI_STATUSES_IGNORE);
    }
  };
  listen_until(sends);
  sends.assign(1, MPI_REQUEST_NULL);
  MPI_Ibarrier(*comm_, sends.data());
  listen_until(sends);
  return coming;
}

void Team::deliver_bytes(const std::vector<Parcel>& out, const std::vector<Parcel>& in) const {
  check();
  std::vector<mpi::request> requests;
  for (const Parcel& parcel : in) {
    in_pieces(parcel.bytes, [&](char* data, int n) {
      requests.push_back(comm_->irecv(parcel.peer, 0, data, n));
    });
  }
  for (const Parcel& parcel : out) {
    in_pieces(parcel.bytes, [&](const char* data, int n) {
      requests.push_back(comm_->isend(parcel.peer, 0, data, n));
    });
  }
  for (mpi::request& request : requests) request.wait();
}

void Team::relay_to_root(std::span<const char> mine,
                         const std::function<void(std::span<const char>)>& use) const {
  constexpr std::int64_t kPiece = std::int64_t{4} << 20U;
  const std::vector<std::int64_t> sizes = gather(std::vector<std::int64_t>{std::ssize(mine)});
  if (is_root()) use(mine);
  std::vector<char> piece(is_root() ? std::min(kPiece, std::ranges::max(sizes)) : 0);
  check();
  std::exception_ptr failure;  // The senders must be heard out all the same.
  for (int peer = 1; peer < size_; ++peer) {
    for (std::int64_t done = 0; done < sizes[peer] && (is_root() || peer == rank_);
         done += kPiece) {
      const auto count = static_cast<int>(std::min(kPiece, sizes[peer] - done));
      if (!is_root()) {
        comm_->send(0, 0, &mine[done], count);
        continue;
      }
      comm_->recv(peer, 0, piece.data(), count);
      try {
        if (!failure) use(std::span(piece).first(count));
      } catch (...) {
        failure = std::current_exception();
      }
    }
  }
  if (failure) std::rethrow_exception(failure);
}

void Team::require_memory(double bytes, const std::string& purpose) const {
  constexpr double kAlwaysFits = 64e6;
  if (max(bytes) < kAlwaysFits) return;
  struct Need {
    std::size_t node;
    double bytes;
  };
  const std::size_t node =
      size_ == 1 ? 0 : std::hash<std::string>()(mpi::environment::processor_name());
  double on_node = 0;
  for (const Need& need : gather(std::vector<Need>{{node, bytes}})) {
    if (need.node == node) on_node += need.bytes;
  }
  const MemoryLimits limits = memory_limits();
  const bool over_node = on_node > limits.node;
  if (over_node || bytes > limits.process) {
    refuse(purpose, " needs at least ", rounded((over_node ? on_node : bytes) / 1e9),
           " GB of memory ", over_node ? "on one node" : "in one process", ", and the limit is ",
           rounded((over_node ? limits.node : limits.process) / 1e9),
           " GB: use more nodes, or ask for more memory");
  }
  check();
}

Messages::Messages() = default;
Messages::Messages(Messages&& other) noexcept = default;
Messages& Messages::operator=(Messages&& other) noexcept = default;
Messages::~Messages() = default;

void Messages::send(const Team& team, int peer, int tag, std::span<const double> values) {
  requests_.push_back(team.comm_->isend(peer, tag, values.data(), static_cast<int>(values.size())));
}

void Messages::receive(const Team& team, int peer, int tag, std::span<double> values) {
  requests_.push_back(team.comm_->irecv(peer, tag, values.data(), static_cast<int>(values.size())));
}

void Messages::send(const Team& team, int peer, int tag, std::span<const float> values) {
  requests_.push_back(team.comm_->isend(peer, tag, values.data(), static_cast<int>(values.size())));
}

void Messages::receive(const Team& team, int peer, int tag, std::span<float> values) {
  requests_.push_back(team.comm_->irecv(peer, tag, values.data(), static_cast<int>(values.size())));
}

void Messages::progress() {
  while (!requests_.empty() && requests_.back().test()) requests_.pop_back();
}

void Messages::wait() {
  for (mpi::request& request : requests_) request.wait();
  requests_.clear();
}

}  // namespace asor
