#include "solver/transfer.hpp"

#include <algorithm>
#include <functional>

#include "base/memory.hpp"
#include "base/text.hpp"

namespace asor {
namespace {

/// A long route travels in this many rounds, so that the buffers stay small beside the vectors.
constexpr std::size_t kRounds = 16;

std::size_t values_per_round(std::size_t values) {
  constexpr std::size_t kShortMessage = 8192;
  return std::min(values, std::max(kShortMessage, (values + kRounds - 1) / kRounds));
}

void overwrite(const double* from, std::size_t count, double* to) {
  std::copy_n(from, count, to);
}

void accumulate(const double* from, std::size_t count, double* to) {
  std::transform(from, from + count, to, to, std::plus<>());
}

}  // namespace

void Transfer::Route::add(std::size_t start, std::size_t length) {
  if (start + length > UINT32_MAX) refuse("a rank holds over 2^32 unknowns: use more ranks");
  if (runs.empty() || runs.back().start + runs.back().length != start) {
    runs.push_back({static_cast<std::uint32_t>(start), 0});
  }
  runs.back().length += static_cast<std::uint32_t>(length);
  values += length;
}

/// A position along a route.
class Transfer::Cursor {
 public:
  explicit Cursor(const Route& route) : run_(route.runs.data()), left_(route.values) {}

  [[nodiscard]] std::size_t left() const { return left_; }

  /// Calls visit(start, length, how many came before) on the runs of the next `count` values.
  template <class Visit>
  void take(std::size_t count, Visit visit) {
    for (std::size_t done = 0; done < count;) {
      const std::size_t length = std::min(count - done, run_->length - used_);
      visit(run_->start + used_, length, done);
      done += length;
      used_ += length;
      if (used_ == run_->length) {
        ++run_;
        used_ = 0;
      }
    }
    left_ -= count;
  }

 private:
  const Route::Run* run_;
  std::size_t used_ = 0;
  std::size_t left_;
};

template <class Deliver>
void Transfer::move(const Routes& from, const double* source, const Routes& to, double* target,
                    Deliver deliver) const {
  struct Stream {
    int peer;
    Cursor cursor;
    Array<double> buffer;
  };
  const auto remote_streams = [&](const Routes& routes) {
    std::vector<Stream> streams;
    for (const auto& [peer, route] : routes) {
      if (peer != team_.rank())
        streams.push_back({peer, Cursor(route), Array<double>(values_per_round(route.values))});
    }
    return streams;
  };
  const auto next_part = [](Stream& stream) {
    return std::span(stream.buffer).first(std::min(stream.buffer.size(), stream.cursor.left()));
  };
  std::vector<Stream> out = remote_streams(from);
  std::vector<Stream> in = remote_streams(to);
  team_.check();

  if (const auto own = from.find(team_.rank()); own != from.end()) {
    Cursor destination(to.at(team_.rank()));
    for (const Route::Run run : own->second.runs) {
      destination.take(run.length, [&](std::size_t start, std::size_t length, std::size_t done) {
        deliver(source + run.start + done, length, target + start);
      });
    }
  }
  Messages messages;
  for (std::size_t round = 0; round < kRounds; ++round) {
    for (Stream& stream : in) {
      if (stream.cursor.left() > 0) messages.receive(team_, stream.peer, 0, next_part(stream));
    }
    for (Stream& stream : out) {
      const std::span<double> part = next_part(stream);
      stream.cursor.take(part.size(), [&](std::size_t start, std::size_t length, std::size_t done) {
        overwrite(source + start, length, &part[done]);
      });
      if (!part.empty()) messages.send(team_, stream.peer, 0, part);
    }
    messages.wait();
    for (Stream& stream : in) {
      stream.cursor.take(next_part(stream).size(),
                         [&](std::size_t start, std::size_t length, std::size_t done) {
                           deliver(&stream.buffer[done], length, target + start);
                         });
    }
  }
}

void Transfer::to_blocks(std::span<const double> caller, std::span<double> blocks) const {
  move(callers_, caller.data(), blocks_, blocks.data(), overwrite);
}

void Transfer::add_to_blocks(std::span<const double> caller, std::span<double> blocks) const {
  move(callers_, caller.data(), blocks_, blocks.data(), accumulate);
}

void Transfer::from_blocks(std::span<const double> blocks, std::span<double> caller) const {
  move(blocks_, blocks.data(), callers_, caller.data(), overwrite);
}

}  // namespace asor
