#include "base/team.hpp"

#include <climits>

#include "base/limits.hpp"
#include "base/text.hpp"

namespace asor {
namespace {

// An error travels as one of these letters, its code, a space and its message.
constexpr char kInputError = 'I';
constexpr char kSystemError = 'S';

std::string describe(const std::exception_ptr& failure) {
  try {
    std::rethrow_exception(failure);
  } catch (const Error& error) {
    const bool is_input = dynamic_cast<const InputError*>(&error) != nullptr;
    return text(is_input ? kInputError : kSystemError, error.code(), ' ', error.what());
  } catch (const std::bad_alloc&) {
    return text(kSystemError,
                "out-of-memory out of memory: use more nodes, or ask for more memory");
  } catch (const std::exception& error) {
    return text(kSystemError, "failure ", error.what());
  } catch (...) {
    return text(kSystemError, "failure an exception of unknown type");
  }
}

}  // namespace

Team::Team(std::unique_ptr<Transport> transport)
    : transport_(std::move(transport)),
      rank_(transport_ ? transport_->rank() : 0),
      size_(transport_ ? transport_->size() : 1) {}

Team::Roll Team::call_roll(Roll mine) const {
  if (size_ > 1) transport_->min(mine);
  return mine;
}

Team::Agreement Team::agree(std::uint64_t hash, std::int64_t value) const {
  const auto word = static_cast<std::int64_t>(hash);
  const auto [failed, least, not_greatest, not_value] = call_roll({size_, word, ~word, ~value});
  if (failed < size_) throw_error_of(static_cast<int>(failed), {});
  return {least == ~not_greatest, ~not_value};
}

void Team::require_same(std::uint64_t hash, std::string_view what) const {
  if (agree(hash).same) return;
  if (broadcast(hash) != hash)
    refuse(what, " on rank ", rank_, " and on rank 0 differ: all ranks must give the same");
  check();
}

void Team::fail(const std::exception_ptr& failure) const {
  throw_error_of(static_cast<int>(call_roll({rank_})[0]), describe(failure));
}

void Team::throw_error_of(int rank, std::string description) const {
  if (size_ > 1) {
    std::size_t length = description.size();
    transport_->broadcast(std::as_writable_bytes(std::span(&length, 1)), rank);
    description.resize(length);
    transport_->broadcast(std::as_writable_bytes(std::span(description)), rank);
  }
  agreed_ = true;
  const std::size_t space = description.find(' ');
  const std::string code = description.substr(1, space - 1);
  if (description.front() == kInputError) throw InputError(description.substr(space + 1), code);
  throw SystemError(description.substr(space + 1), code);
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
  if (size_ > 1) transport_->sum_so_far(inclusive);
  for (std::size_t k = 0; k < values.size(); ++k) values[k] = inclusive[k] - values[k];
}

std::vector<int> Team::gather_sizes(std::size_t bytes) const {
  if (sum(static_cast<std::int64_t>(bytes)) > INT_MAX)
    refuse("the subdomains and their couplings are too many to plan: raise --block-rows");
  const auto own = static_cast<int>(bytes);
  std::vector<int> sizes(size_);
  gather_bytes(std::as_bytes(std::span(&own, 1)), std::vector<int>(size_, sizeof own),
               std::as_writable_bytes(std::span(sizes)), To::all);
  return sizes;
}

void Team::gather_bytes(std::span<const std::byte> mine, const std::vector<int>& sizes,
                        std::span<std::byte> all, To to) const {
  check();
  if (size_ > 1) return transport_->gather(mine, sizes, all, to == To::all);
  std::ranges::copy(mine, all.begin());
}

void Team::relay_to_root(std::span<const char> mine,
                         const std::function<void(std::span<const char>)>& use) const {
  constexpr std::int64_t kPiece = std::int64_t{4} << 20U;
  const std::vector<std::int64_t> sizes = gather(std::vector<std::int64_t>{std::ssize(mine)});
  if (is_root()) use(mine);
  std::vector<char> piece(is_root() ? std::min(kPiece, std::ranges::max(sizes)) : 0);
  check();
  std::exception_ptr failure;  // The senders must be heard out all the same.
  Messages messages;
  for (int peer = 1; peer < size_; ++peer) {
    for (std::int64_t done = 0; done < sizes[peer] && (is_root() || peer == rank_);
         done += kPiece) {
      const std::size_t count = std::min(kPiece, sizes[peer] - done);
      is_root() ? messages.receive(*this, peer, 0, std::span(piece).first(count))
                : messages.send(*this, 0, 0, mine.subspan(done, count));
      messages.wait();
      try {
        if (is_root() && !failure) use(std::span(piece).first(count));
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
  const std::size_t node = size_ == 1 ? 0 : transport_->node();
  double on_node = 0;
  for (const Need& need : gather(std::vector<Need>{{node, bytes}})) {
    if (need.node == node) on_node += need.bytes;
  }
  const MemoryLimits limits = memory_limits();
  const bool over_node = on_node > limits.node;
  if (comm() == MPI_COMM_SELF) bytes = on_node;
  if (over_node || bytes > limits.process) {
    refuse_as("out-of-memory", purpose, " needs at least ",
              rounded((over_node ? on_node : bytes) / 1e9), " GB of memory ",
              over_node ? "on one node" : "in one process", ", and the limit is ",
              rounded((over_node ? limits.node : limits.process) / 1e9),
              " GB: use more nodes, or ask for more memory");
  }
  check();
}

}  // namespace asor
