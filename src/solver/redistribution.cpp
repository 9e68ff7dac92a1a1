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

void overwrite(const double* from, std::size_t count, double* to) {
  std::copy_n(from, count, to);
}

void accumulate(const double* from, std::size_t count, double* to) {
  std::transform(from, from + count, to, to, std::plus<>());
}

}  // namespace

void Redistribution::Route::add(std::size_t start, std::size_t length) {
  if (start + length > UINT32_MAX) refuse("a rank holds over 2^32 unknowns: use more ranks");
  if (segments.empty() || segments.back().start + segments.back().length != start) {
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
void Redistribution::Route::take(std::size_t count, Visit visit) {
  for (std::size_t done = 0; done < count;) {
    const std::size_t length = std::min(count - done, at->length - used);
    visit(at->start + used, length, done);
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
    for (auto& [peer, route] : *routes) {
      if (peer != team_.rank()) route.buffer.resize(values_per_round(route.values));
    }
  }
  team_.check();
}

template <class Deliver>
void Redistribution::move(Routes& from, const double* source, Routes& to, double* target,
                          Deliver deliver) {
  for (Routes* routes : {&from, &to}) {
    for (auto& [peer, route] : *routes) route.rewind();
  }
  if (const auto own = from.find(team_.rank()); own != from.end()) {
    Route& destination = to.at(team_.rank());
    for (const Route::Segment segment : own->second.segments) {
      destination.take(segment.length,
                       [&](std::size_t start, std::size_t length, std::size_t done) {
                         deliver(source + segment.start + done, length, target + start);
                       });
    }
  }
  for (std::size_t round = 0; round < kRounds; ++round) {
    for (auto& [peer, route] : to) {
      if (!route.next_part().empty()) messages_.receive(team_, peer, 0, route.next_part());
    }
    for (auto& [peer, route] : from) {
      const std::span<double> part = route.next_part();
      route.take(part.size(), [&](std::size_t start, std::size_t length, std::size_t done) {
        overwrite(source + start, length, &part[done]);
      });
      if (!part.empty()) messages_.send(team_, peer, 0, part);
    }
    messages_.wait();
    for (auto& [peer, route] : to) {
      const std::span<double> part = route.next_part();
      route.take(part.size(), [&](std::size_t start, std::size_t length, std::size_t done) {
        deliver(&part[done], length, target + start);
      });
    }
  }
}

void Redistribution::to_blocks(std::span<const double> caller, std::span<double> blocks) {
  move(callers_, caller.data(), blocks_, blocks.data(), overwrite);
}

void Redistribution::add_to_blocks(std::span<const double> caller, std::span<double> blocks) {
  move(callers_, caller.data(), blocks_, blocks.data(), accumulate);
}

void Redistribution::from_blocks(std::span<const double> blocks, std::span<double> caller) {
  move(blocks_, blocks.data(), callers_, caller.data(), overwrite);
}

}  // namespace asor
