#include "parallel/connected.hpp"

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
                 const std::function<Contacts(Numbering&)>& find_contacts) {
  std::vector<int> ranks(team.size());
  std::iota(ranks.begin(), ranks.end(), 0);
  Numbering numbering(starts_of(team.gather(std::vector<std::int64_t>{std::ssize(known)})), ranks,
                      team.rank());
  Contacts contacts = find_contacts(numbering);
  std::ranges::sort(contacts);
  contacts.erase(std::unique(contacts.begin(), contacts.end()), contacts.end());
  const Ghosts ghosts(team, numbering);
  for (bool learnt = true; team.any(learnt);) {
    ghosts.fill(known);
    learnt = false;
    for (const auto& [own, other] : contacts) learnt = learn(known[own], known[other]) || learnt;
  }
  known.resize(numbering.own());
}

}  // namespace asor
