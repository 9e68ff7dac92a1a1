#include "solver/redistribution.hpp"

#include <algorithm>
#include <functional>

#include "base/text.hpp"

namespace asor {
namespace {

/// A long route travels in this many rounds, so that the buffers stay small beside the vectors.
constexpr std::size_t kRounds = 16;

std::size_t values_per_round(std::size_t values) {
  constexpr std::size_t kShortMessage = 8192;
  return std::min(values, std::max(kShortMessage, (values + kRounds - 1) / kRounds));
}

/// Values that lie `step` apart.
template <class Value>
struct Strided {
  Value* first;
  std::size_t step;
};

/// to = combine(to, from). The common steps have loops of their own, which the compiler vectorises.
template <class Combine>
void deliver(Strided<const double> from, std::size_t count, Strided<double> to, Combine combine) {
  const auto loop = [&](auto from_step, auto to_step) {
    for (std::size_t k = 0; k < count; ++k)
      to.first[k * to_step] = combine(to.first[k * to_step], from.first[k * from_step]);
  };
  constexpr std::integral_constant<std::size_t, 1> kOne;
  constexpr std::integral_constant<std::size_t, 2> kTwo;
  if (to.step == 1 && from.step == 1) return loop(kOne, kOne);
  if (to.step == 1 && from.step == 2) return loop(kTwo, kOne);
  loop(from.step, to.step);
}

constexpr auto kOverwrite = [](double /*old*/, double value) { return value; };

}  // namespace

void Redistribution::Route::add(std::size_t start, std::size_t length, std::size_t step) {
  if (length == 0) return;
  if (start + (length - 1) * step >= UINT32_MAX)
    refuse("a rank holds over 2^32 unknowns: use more ranks");
  if (segments.empty() || segments.back().start + segments.back().length * step != start) {
    segments.push_back({static_cast<std::uint32_t>(start), 0});
  }
  segments.back().length += static_cast<std::uint32_t>(length);
  values += length;
}

void Redistribution::Route::rewind() {
  at = segments.data();
  used = 0;
  left = values;
}

template <class Visit>
void Redistribution::Route::take(std::size_t count, std::size_t step, Visit visit) {
  for (std::size_t done = 0; done < count;) {
    const std::size_t length = std::min(count - done, at->length - used);
    visit(at->start + used * step, length, done);
    done += length;
    used += length;
    if (used == at->length) {
      ++at;
      used = 0;
    }
  }
  left -= count;
}

std::span<double> Redistribution::Route::next_part() {
  return std::span(buffer).first(std::min(buffer.size(), left));
}

void Redistribution::complete() {
  for (Routes* routes : {&callers_, &blocks_}) {
    for (auto& [peer, route] : routes->by_peer) {
      if (peer != team_.rank()) route.buffer.resize(values_per_round(route.values));
    }
  }
  team_.check();
}

template <class Combine>
void Redistribution::move(Routes& from, const double* source, Routes& to, double* target,
                          Combine combine) {
  for (Routes* routes : {&from, &to}) {
    for (auto& [peer, route] : routes->by_peer) route.rewind();
  }
  if (const auto own = from.by_peer.find(team_.rank()); own != from.by_peer.end()) {
    Route& destination = to.by_peer.at(team_.rank());
    for (const Route::Segment segment : own->second.segments) {
      destination.take(segment.length, to.step,
                       [&](std::size_t start, std::size_t length, std::size_t done) {
                         deliver({source + segment.start + done * from.step, from.step}, length,
                                 {target + start, to.step}, combine);
                       });
    }
  }
  for (std::size_t round = 0; round < kRounds; ++round) {
    for (auto& [peer, route] : to.by_peer) {
      if (!route.next_part().empty()) messages_.receive(team_, peer, 0, route.next_part());
    }
    for (auto& [peer, route] : from.by_peer) {
      const std::span<double> part = route.next_part();
      route.take(part.size(), from.step,
                 [&](std::size_t start, std::size_t length, std::size_t done) {
                   deliver({source + start, from.step}, length, {&part[done], 1}, kOverwrite);
                 });
      if (!part.empty()) messages_.send(team_, peer, 0, part);
    }
    messages_.wait();
    for (auto& [peer, route] : to.by_peer) {
      const std::span<double> part = route.next_part();
      route.take(part.size(), to.step,
                 [&](std::size_t start, std::size_t length, std::size_t done) {
                   deliver({&part[done], 1}, length, {target + start, to.step}, combine);
                 });
    }
  }
}

void Redistribution::to_blocks(std::span<const double> caller, std::span<double> blocks) {
  move(callers_, caller.data(), blocks_, blocks.data(), kOverwrite);
}

void Redistribution::add_to_blocks(std::span<const double> caller, std::span<double> blocks) {
  move(callers_, caller.data(), blocks_, blocks.data(), std::plus<>());
}

void Redistribution::from_blocks(std::span<const double> blocks, std::span<double> caller) {
  move(blocks_, blocks.data(), callers_, caller.data(), kOverwrite);
}

}  // namespace asor
