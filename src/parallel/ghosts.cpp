#include "parallel/ghosts.hpp"

#include <utility>

namespace asor {

void Courier::run(const double* from, double* to) {
  for (Route& route : in_) messages_.receive(*team_, route.rank, 0, std::span(route.buffer));
  for (Route& route : out_) {
    for (std::size_t k = 0; k < route.indices.size(); ++k) route.buffer[k] = from[route.indices[k]];
    messages_.send(*team_, route.rank, 0, std::span<const double>(route.buffer));
  }
  messages_.wait();
  for (const Route& route : in_) {
    for (std::size_t k = 0; k < route.indices.size(); ++k) to[route.indices[k]] = route.buffer[k];
  }
}

Ghosts::Ghosts(const Team& team, const Numbering& numbering)
    : team_(team),
      own_(numbering.own()),
      size_(numbering.size()),
      sent_(team.size()),
      received_(team.size()) {
  std::vector<std::vector<std::int64_t>> requests(team.size());
  for (Local ghost = own_; ghost < size_; ++ghost) {
    const int owner = numbering.owner_of(ghost);
    requests[owner].push_back(numbering.place(ghost));
    received_[owner].push_back(ghost);
  }
  requests = team.exchange(std::move(requests));
  Numbering own = numbering.without_ghosts();
  for (int peer = 0; peer < team.size(); ++peer) {
    for (const std::int64_t place : requests[peer]) sent_[peer].push_back(own.local(place));
  }
}

void Ghosts::fill(LocalRows& rows, Numbering& columns) const {
  rows.keep_rows(own_);
  // For each row its length, and then the places of its columns.
  std::vector<std::vector<std::int64_t>> patterns(team_.size());
  std::vector<std::vector<double>> values(team_.size());
  for (int peer = 0; peer < team_.size(); ++peer) {
    for (const Local row : sent_[peer]) {
      patterns[peer].push_back(std::ssize(rows.columns_of(row)));
      for (const Local column : rows.columns_of(row))
        patterns[peer].push_back(columns.place(column));
      values[peer].insert(values[peer].end(), rows.values.data() + rows.begin(row) * rows.width,
                          rows.values.data() + rows.end(row) * rows.width);
    }
  }
  patterns = team_.exchange(std::move(patterns));
  values = team_.exchange(std::move(values));

  std::vector<std::pair<const std::int64_t*, const double*>> arrived(size_ - own_);
  for (int peer = 0; peer < team_.size(); ++peer) {
    const std::int64_t* pattern = patterns[peer].data();
    const double* value = values[peer].data();
    for (const Local ghost : received_[peer]) {
      arrived[ghost - own_] = {pattern, value};
      value += *pattern * rows.width;
      pattern += 1 + *pattern;
    }
  }
  for (const auto& [pattern, value] : arrived) {
    const auto length = static_cast<std::size_t>(*pattern);
    for (const std::int64_t place : std::span(pattern + 1, length))
      rows.columns.push_back(columns.local(place));
    rows.values.insert(rows.values.end(), value, value + length * rows.width);
    rows.end_row(length);
  }
}

std::vector<Courier::Route> Ghosts::routes(const ByPeer& lists, const Index& index,
                                           std::size_t width) {
  std::vector<Courier::Route> all;
  for (int peer = 0; peer < std::ssize(lists); ++peer) {
    std::vector<std::size_t> indices;
    for (const Local local : lists[peer]) {
      for (std::size_t k = 0; k < width; ++k) indices.push_back(index(local) + k);
    }
    if (!indices.empty()) all.push_back({peer, std::move(indices)});
  }
  return all;
}

}  // namespace asor
