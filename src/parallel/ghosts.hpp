// Brings a rank the values that belong to its ghosts.
#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include "base/team.hpp"
#include "parallel/local_rows.hpp"

namespace asor {

/// Moves doubles along fixed routes. It talks only to the ranks concerned, and allocates nothing.
class Courier {
 public:
  struct Route {
    int rank;
    std::vector<std::size_t> indices;
    std::vector<double> buffer = std::vector<double>(indices.size());
  };

  Courier(const Team& team, std::vector<Route> out, std::vector<Route> in)
      : team_(&team), out_(std::move(out)), in_(std::move(in)) {}

  void run(const double* from, double* to);

 private:
  const Team* team_;
  std::vector<Route> out_;
  std::vector<Route> in_;
  Messages messages_;
};

/// For the ghosts that a Numbering has now. All but the couriers are collective.
class Ghosts {
 public:
  /// Where in an array the values of a local number start.
  using Index = std::function<std::size_t(Local)>;

  Ghosts(const Team& team, const Numbering& numbering);

  /// Extends an array that has `width` values for each own thing.
  template <class Plain>
  void fill(Array<Plain>& values, std::size_t width = 1) const {
    Mail<Plain> mail;
    for (const auto& [peer, locals] : sent_) {
      std::vector<Plain>& items = mail[peer];
      for (const Local own : locals)
        items.insert(items.end(), &values[own * width], &values[own * width] + width);
    }
    Mail<Plain> room;
    for (const auto& [peer, ghosts] : received_) room[peer].resize(ghosts.size() * width);
    mail = team_.deliver(std::move(mail), std::move(room));
    values.resize(size_ * width);
    for (const auto& [peer, ghosts] : received_) {
      const Plain* arrived = mail[peer].data();
      for (std::size_t k = 0; k < ghosts.size(); ++k)
        std::copy_n(arrived + k * width, width, &values[ghosts[k] * width]);
    }
  }
  /// Puts the ghosts' rows after the own rows, in place of any that were there.
  void fill(LocalRows& rows, Numbering& columns) const;

  [[nodiscard]] Courier to_ghosts(const Index& own, const Index& ghost,
                                  std::size_t width = 1) const {
    return {team_, routes(sent_, own, width), routes(received_, ghost, width)};
  }
  /// Each thing must be a ghost on one rank at the most.
  [[nodiscard]] Courier to_owners(const Index& own, const Index& ghost) const {
    return {team_, routes(received_, ghost, 1), routes(sent_, own, 1)};
  }

 private:
  static std::vector<Courier::Route> routes(const Mail<Local>& lists, const Index& index,
                                            std::size_t width);

  const Team& team_;
  Local own_;
  std::size_t size_;
  Mail<Local> sent_;
  Mail<Local> received_;
};

}  // namespace asor
