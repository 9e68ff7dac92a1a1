// The only file of the library that calls MPI. An error in MPI itself ends the job.
#include <boost/mpi/collectives/all_gather.hpp>
#include <boost/mpi/collectives/all_reduce.hpp>
#include <boost/mpi/collectives/broadcast.hpp>
#include <boost/mpi/collectives/scan.hpp>
#include <boost/mpi/communicator.hpp>
#include <boost/mpi/environment.hpp>
#include <numeric>

#include "base/text.hpp"
#include "base/transport.hpp"

namespace asor {
namespace {

namespace mpi = boost::mpi;

// Boost.MPI maps std::plus<T> to MPI_SUM, and would make a slow user-defined operation of plus<>.
constexpr std::plus<std::int64_t> kSum;

/// MPI counts are ints.
template <class Byte, class Post>
void in_pieces(std::span<Byte> bytes, Post post) {
  constexpr std::size_t kLargestMessage = std::size_t{1} << 30U;
  using Char = std::conditional_t<std::is_const_v<Byte>, const char, char>;
  for (std::size_t done = 0; done < bytes.size(); done += kLargestMessage) {
    post(reinterpret_cast<Char*>(&bytes[done]),
         static_cast<int>(std::min(bytes.size() - done, kLargestMessage)));
  }
}

class MpiRequests final : public Transport::Requests {
 public:
  explicit MpiRequests(const mpi::communicator& comm) : comm_(comm) {}

  void send(int peer, int tag, std::span<const std::byte> bytes) override {
    in_pieces(bytes, [&](auto* at, int n) { requests_.push_back(comm_.isend(peer, tag, at, n)); });
  }
  void receive(int peer, int tag, std::span<std::byte> bytes) override {
    in_pieces(bytes, [&](auto* at, int n) { requests_.push_back(comm_.irecv(peer, tag, at, n)); });
  }
  void progress() override {
    while (!requests_.empty() && requests_.back().test()) requests_.pop_back();
  }
  void wait() override {
    for (mpi::request& request : requests_) request.wait();
    requests_.clear();
  }

 private:
  const mpi::communicator& comm_;
  std::vector<mpi::request> requests_;
};

class MpiTransport final : public Transport {
 public:
  explicit MpiTransport(MPI_Comm comm) : comm_(comm, mpi::comm_duplicate) {
    // Boost.MPI asks for errors to be returned. The ranks could not agree on one without MPI.
    MPI_Comm_set_errhandler(comm_, MPI_ERRORS_ARE_FATAL);
  }

  [[nodiscard]] int rank() const override { return comm_.rank(); }
  [[nodiscard]] int size() const override { return comm_.size(); }
  [[nodiscard]] int largest_tag() const override { return mpi::environment::max_tag(); }
  [[nodiscard]] MPI_Comm comm() const override { return comm_; }
  [[nodiscard]] std::size_t node() const override {
    return std::hash<std::string>()(mpi::environment::processor_name());
  }
  std::unique_ptr<Requests> requests() override { return std::make_unique<MpiRequests>(comm_); }

  void sum(std::span<std::int64_t> values) override { reduce(values, kSum); }
  void min(std::span<std::int64_t> values) override {
    reduce(values, mpi::minimum<std::int64_t>());
  }
  void max(std::span<double> values) override { reduce(values, mpi::maximum<double>()); }
  void sum_so_far(std::span<std::int64_t> values) override {
    const std::vector mine(values.begin(), values.end());
    mpi::scan(comm_, mine.data(), static_cast<int>(mine.size()), values.data(), kSum);
  }
  void broadcast(std::span<std::byte> bytes, int root) override {
    in_pieces(bytes, [&](char* data, int count) { mpi::broadcast(comm_, data, count, root); });
  }

  void gather(std::span<const std::byte> mine, std::span<const int> sizes, std::span<std::byte> all,
              bool to_all) override {
    std::vector<int> starts(sizes.size());
    std::exclusive_scan(sizes.begin(), sizes.end(), starts.begin(), 0);
    const int own = sizes[rank()];
    if (to_all) {
      MPI_Allgatherv(mine.data(), own, MPI_BYTE, all.data(), sizes.data(), starts.data(), MPI_BYTE,
                     comm_);
    } else {
      MPI_Gatherv(mine.data(), own, MPI_BYTE, all.data(), sizes.data(), starts.data(), MPI_BYTE, 0,
                  comm_);
    }
  }

  // The non-blocking consensus of Hoefler, Siebert and Lumsdaine (2010). A synchronous send ends
  // only once it is received, so when all ranks have reached the barrier, nothing is on its way.
  std::map<int, std::int64_t> announce(const std::map<int, std::int64_t>& numbers) override {
    std::map<int, std::int64_t> told;
    std::vector<MPI_Request> requests;
    for (const auto& [peer, number] : numbers)
      MPI_Issend(&number, 1, MPI_INT64_T, peer, 0, comm_, &requests.emplace_back());
    const auto listen_until_done = [&] {
      for (int done = 0; done == 0;) {
        while (const auto letter = comm_.iprobe(mpi::any_source, 0))
          comm_.recv(letter->source(), 0, told[letter->source()]);
        MPI_Testall(static_cast<int>(requests.size()), requests.data(), &done, MPI_STATUSES_IGNORE);
      }
    };
    listen_until_done();
    requests.assign(1, MPI_REQUEST_NULL);
    MPI_Ibarrier(comm_, requests.data());
    listen_until_done();
    return told;
  }

 private:
  // Through a copy, since mpi::inplace binds a reference to MPI_IN_PLACE, which is no address.
  template <class Value, class Operation>
  void reduce(std::span<Value> values, Operation operation) {
    if (values.empty()) return;
    const std::vector<Value> mine(values.begin(), values.end());
    mpi::all_reduce(comm_, mine.data(), static_cast<int>(mine.size()), values.data(), operation);
  }

  mpi::communicator comm_;
};

}  // namespace

std::unique_ptr<Transport> mpi_transport(MPI_Comm comm) {
  if (!mpi::environment::initialized() || mpi::environment::finalized())
    refuse("MPI is not running: use asor between MPI_Init and MPI_Finalize");
  if (comm == MPI_COMM_NULL) refuse("the communicator is MPI_COMM_NULL");
  return std::make_unique<MpiTransport>(comm);
}

}  // namespace asor
