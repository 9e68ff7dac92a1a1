#include "parallel/scatter.hpp"

#include <cstring>

#include "base/text.hpp"

namespace asor {
namespace {

/// Entries that lie `step` apart.
template <class Byte>
struct Strided {
  Byte* first;
  std::size_t step;
};

void deliver(Strided<const std::byte> from, std::size_t count, std::size_t bytes,
             Strided<std::byte> to, bool adds) {
  if (!adds && from.step == 1 && to.step == 1) {
    std::memcpy(to.first, from.first, count * bytes);
    return;
  }
  const auto* source = reinterpret_cast<const double*>(from.first);
  auto* target = reinterpret_cast<double*>(to.first);
  if (!adds && from.step == 2 && to.step == 1) {  // Common, and so worth vectorising.
    for (std::size_t k = 0; k < count; ++k) target[k] = source[2 * k];
    return;
  }
  for (std::size_t k = 0; k < count; ++k)
    target[k * to.step] =
        adds ? target[k * to.step] + source[k * from.step] : source[k * from.step];
}

}  // namespace

void Scatter::Entries::add(int rank, std::size_t start, std::size_t count) {
  if (count == 0) return;
  if (start + (count - 1) * step_ >= UINT32_MAX)
    refuse("a rank holds over 2^32 unknowns: use more ranks");
  Route& route = routes_[rank];
  if (route.runs.empty() || route.runs.back().start + route.runs.back().count * step_ != start)
    route.runs.push_back({static_cast<std::uint32_t>(start), 0});
  route.runs.back().count += static_cast<std::uint32_t>(count);
  route.count += count;
}

/// Calls visit(start, length, how many came before) on the runs of the next `count` entries.
template <class Visit>
void Scatter::Entries::take(Route& route, std::size_t count, Visit visit) const {
  for (std::size_t done = 0; done < count;) {
    const Run run = route.runs[route.run];
    const std::size_t length = std::min(count - done, run.count - route.in_run);
    visit(run.start + route.in_run * step_, length, done);
    done += length;
    route.in_run = route.in_run + length < run.count ? route.in_run + length : 0;
    route.run += route.in_run == 0 ? 1 : 0;
  }
  route.left -= count;
}

void Scatter::Entries::for_each(const std::function<void(int, std::size_t)>& visit) const {
  for (const auto& [rank, route] : routes_) {
    for (const Run run : route.runs) {
      for (std::size_t k = 0; k < run.count; ++k) visit(rank, run.start + k * step_);
    }
  }
}

Scatter::Scatter(const Team& team, Entries sources, Entries targets, std::size_t bytes,
                 Rounds rounds)
    : team_(&team), sources_(std::move(sources)), targets_(std::move(targets)), rounds_(rounds) {
  make_buffers(bytes);
}

Scatter::Scatter(const Team& team, const IndexMap& map, std::span<const std::int64_t> wanted,
                 std::size_t first, Rounds rounds)
    : team_(&team), rounds_(rounds), first_(first), length_(first + wanted.size()) {
  Mail<std::int64_t> requests;
  for (const std::int64_t global : wanted) {
    const int owner = map.owners()[range_of(map.starts(), global)];
    requests[owner].push_back(global);
    targets_.add(owner, first++);
  }
  IndexMap own = map.without_ghosts();
  for (const auto& [peer, globals] : team.exchange(std::move(requests))) {
    for (const std::int64_t global : globals) sources_.add(peer, own.local(global));
  }
  make_buffers(sizeof(double));
}

Scatter Scatter::moved(const Position& source, const Position& target, std::size_t width) const {
  Entries from;
  Entries to;
  const auto move_to = [&](Entries& entries, const Position& position) {
    return [&](int rank, std::size_t index) {
      if (const std::size_t at = position(index); at != kLeftOut) entries.add(rank, at, width);
    };
  };
  sources_.for_each(move_to(from, source));
  targets_.for_each(move_to(to, target));
  return {*team_, std::move(from), std::move(to), sizeof(double), rounds_};
}

void Scatter::make_buffers(std::size_t bytes) {
  constexpr std::size_t kShortMessage = 8192;
  bytes_ = bytes;
  for (Entries* entries : {&sources_, &targets_}) {
    for (auto& [rank, route] : entries->routes_) {
      const std::size_t share = route.count / static_cast<std::size_t>(rounds_) + 1;
      if (rank != team_->rank())
        route.buffer.resize(bytes * std::min(route.count, std::max(kShortMessage, share)));
    }
  }
}

void Scatter::move(Entries& from, const void* source, Entries& to, void* target, bool adds) {
  const auto read = [&](std::size_t at) {
    return Strided<const std::byte>{static_cast<const std::byte*>(source) + at * bytes_,
                                    from.step_};
  };
  const auto write = [&](std::size_t at) {
    return Strided<std::byte>{static_cast<std::byte*>(target) + at * bytes_, to.step_};
  };
  const auto next_part = [&](Entries::Route& route) {
    return std::span(route.buffer).first(std::min(route.buffer.size(), route.left * bytes_));
  };
  for (Entries* entries : {&from, &to}) {
    for (auto& [rank, route] : entries->routes_) {
      route.run = route.in_run = 0;
      route.left = route.count;
    }
  }
  if (const auto own = from.routes_.find(team_->rank()); own != from.routes_.end()) {
    Entries::Route& destination = to.routes_.at(team_->rank());
    for (const Entries::Run run : own->second.runs) {
      to.take(destination, run.count, [&](std::size_t at, std::size_t count, std::size_t done) {
        deliver(read(run.start + done * from.step_), count, bytes_, write(at), adds);
      });
    }
  }
  for (int round = 0; round < static_cast<int>(rounds_); ++round) {
    for (auto& [rank, route] : to.routes_) messages_.receive(*team_, rank, 0, next_part(route));
    for (auto& [rank, route] : from.routes_) {
      const std::span<std::byte> part = next_part(route);
      from.take(route, part.size() / bytes_, [&](std::size_t at, std::size_t count, auto done) {
        deliver(read(at), count, bytes_, {&part[done * bytes_], 1}, false);
      });
      messages_.send(*team_, rank, 0, part);
    }
    messages_.wait();
    for (auto& [rank, route] : to.routes_) {
      const std::span<std::byte> part = next_part(route);
      to.take(route, part.size() / bytes_, [&](std::size_t at, std::size_t count, auto done) {
        deliver({&part[done * bytes_], 1}, count, bytes_, write(at), adds);
      });
    }
  }
}

LocalCsr Scatter::fetch(const LocalCsr& rows, IndexMap& columns) const {
  Mail<std::int64_t> patterns;  // For each row its length, and then its columns' global indices.
  Mail<double> values;
  sources_.for_each([&](int rank, std::size_t row) {
    std::vector<std::int64_t>& pattern = patterns[rank];
    pattern.push_back(std::ssize(rows.columns_of(row)));
    for (const Local column : rows.columns_of(row)) pattern.push_back(columns.global(column));
    values[rank].insert(values[rank].end(), rows.values.data() + rows.begin(row) * rows.width,
                        rows.values.data() + rows.end(row) * rows.width);
  });
  patterns = team_->exchange(std::move(patterns));
  values = team_->exchange(std::move(values));
  using Cursor = std::pair<const std::int64_t*, const double*>;
  std::map<int, Cursor> next;
  for (const auto& [rank, pattern] : patterns) next[rank] = {pattern.data(), values[rank].data()};
  std::vector<Cursor> arrived(length_ - first_);
  targets_.for_each([&](int rank, std::size_t ghost) {
    auto& [pattern, value] = next[rank];
    arrived[ghost - first_] = {pattern, value};
    value += *pattern * rows.width;
    pattern += 1 + *pattern;
  });
  LocalCsr theirs{rows.width};
  for (const auto& [pattern, value] : arrived) {
    for (const std::int64_t global : std::span(pattern + 1, *pattern))
      theirs.columns.push_back(columns.local(global));
    theirs.values.insert(theirs.values.end(), value, value + *pattern * rows.width);
    theirs.end_row();
  }
  return theirs;
}

}  // namespace asor
