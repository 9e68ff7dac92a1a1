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
    : team_(team), own_(numbering.own()), size_(numbering.size()) {
  Mail<std::int64_t> requests;
  for (Local ghost = own_; ghost < size_; ++ghost) {
    const int owner = numbering.owner_of(ghost);
    requests[owner].push_back(numbering.place(ghost));
    received_[owner].push_back(ghost);
  }
  Numbering own = numbering.without_ghosts();
  for (const auto& [peer, places] : team.exchange(std::move(requests))) {
    std::vector<Local>& sent = sent_[peer];
    for (const std::int64_t place : places) sent.push_back(own.local(place));
  }
}

void Ghosts::fill(LocalRows& rows, Numbering& columns) const {
  rows.keep_rows(own_);
  // For each row its length, and then the places of its columns.
  Mail<std::int64_t> patterns;
  Mail<double> values;
  for (const auto& [peer, sent] : sent_) {
    std::vector<std::int64_t>& pattern = patterns[peer];
    std::vector<double>& entries = values[peer];
    for (const Local row : sent) {
      pattern.push_back(std::ssize(rows.columns_of(row)));
      for (const Local column : rows.columns_of(row)) pattern.push_back(columns.place(column));
      entries.insert(entries.end(), rows.values.data() + rows.begin(row) * rows.width,
                     rows.values.data() + rows.end(row) * rows.width);
    }
  }
  patterns = team_.exchange(std::move(patterns));
  values = team_.exchange(std::move(values));

  std::vector<std::pair<const std::int64_t*, const double*>> arrived(size_ - own_);
  for (const auto& [peer, ghosts] : received_) {
    const std::int64_t* pattern = patterns[peer].data();
    const double* value = values[peer].data();
    for (const Local ghost : ghosts) {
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

std::vector<Courier::Route> Ghosts::routes(const Mail<Local>& lists, const Index& index,
                                           std::size_t width) {
  std::vector<Courier::Route> all;
  for (const auto& [peer, locals] : lists) {
    std::vector<std::size_t> indices;
    for (const Local local : locals) {
      for (std::size_t k = 0; k < width; ++k) indices.push_back(index(local) + k);
    }
    all.push_back({peer, std::move(indices)});
  }
  return all;
}

}  // namespace asor
