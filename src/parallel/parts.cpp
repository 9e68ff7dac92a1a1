#include "parallel/parts.hpp"

#include <numeric>

namespace asor {

bool learn(PartFacts& own, const PartFacts& other) {
  const PartFacts before =
      std::exchange(own, {std::min(own.first, other.first), own.flags | other.flags});
  return own.first != before.first || own.flags != before.flags;
}

Forest::Forest(std::size_t size) : parent(size) {
  std::iota(parent.begin(), parent.end(), 0);
}

void join_pieces(const Team& team, Array<PartFacts>& known,
                 const std::function<Contacts(IndexMap&)>& find_contacts) {
  IndexMap map(team, std::ssize(known));
  Contacts contacts = find_contacts(map);
  std::ranges::sort(contacts);
  contacts.erase(std::unique(contacts.begin(), contacts.end()), contacts.end());
  Scatter scatter(team, map);
  for (bool learnt = true; team.any(learnt);) {
    scatter.fill_ghosts(known);
    learnt = false;
    for (const auto& [own, other] : contacts) learnt = learn(known[own], known[other]) || learnt;
  }
  known.resize(map.own());
}

}  // namespace asor
