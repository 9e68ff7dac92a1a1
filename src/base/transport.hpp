// How the members of a Team reach each other. Team adds the agreement on errors.
#pragma once

#include <mpi.h>

#include <cstdint>
#include <map>
#include <memory>
#include <span>

namespace asor {

constexpr int kMostThreads = 1024;

class Transport {
 public:
  /// Non-blocking sends and receives. Those between two ranks with one tag keep their order.
  class Requests {
   public:
    virtual ~Requests() = default;
    virtual void send(int peer, int tag, std::span<const std::byte> bytes) = 0;
    virtual void receive(int peer, int tag, std::span<std::byte> bytes) = 0;
    virtual void progress() = 0;
    virtual void wait() = 0;
  };

  virtual ~Transport() = default;

  [[nodiscard]] virtual int rank() const = 0;
  [[nodiscard]] virtual int size() const = 0;
  [[nodiscard]] virtual int largest_tag() const = 0;
  [[nodiscard]] virtual MPI_Comm comm() const = 0;
  /// The same on ranks that share their memory.
  [[nodiscard]] virtual std::size_t node() const = 0;
  virtual std::unique_ptr<Requests> requests() = 0;

  /// The rest is collective, and works in place.
  virtual void sum(std::span<std::int64_t> values) = 0;
  virtual void min(std::span<std::int64_t> values) = 0;
  virtual void max(std::span<double> values) = 0;
  /// Over this rank and the lower ones.
  virtual void sum_so_far(std::span<std::int64_t> values) = 0;
  virtual void broadcast(std::span<std::byte> bytes, int root) = 0;
  /// To all ranks, or to rank 0. Each rank gives so many bytes as `sizes` has for it.
  virtual void gather(std::span<const std::byte> mine, std::span<const int> sizes,
                      std::span<std::byte> all, bool to_all) = 0;
  /// Tells some ranks a positive number each, and returns what others have told this one.
  virtual std::map<int, std::int64_t> announce(const std::map<int, std::int64_t>& numbers) = 0;
};

/// On a duplicate of the communicator.
std::unique_ptr<Transport> mpi_transport(MPI_Comm comm);

}  // namespace asor
