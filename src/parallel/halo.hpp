// Carries values between coupled blocks, stage by stage.
//
// Every link of a block has an inbox and an outbox in one buffer. If the other block is on this
// rank, the outbox is that block's inbox; if not, it is part of a message. A block cannot tell
// which, so its arithmetic cannot depend on the ranks.
#pragma once

#include <functional>
#include <vector>

#include "base/memory.hpp"
#include "base/team.hpp"
#include "parallel/schedule.hpp"

namespace asor {

/// One link, as a block of this rank sees it.
struct Port {
  int block;  ///< The other one.
  int face;
  int their_face;
  bool earlier;  ///< Whether a forward sweep reaches the other first.
  std::size_t inbox;
  std::size_t outbox;
  std::size_t received;
  std::size_t sent;
};

/// The order of a pass over the blocks, and which neighbours get what a block produces.
enum class Pass {
  forward,   ///< Those in later stages.
  backward,  ///< Those in earlier stages, which are visited later.
  sweep,     ///< Forward, and all of them: earlier stages keep it for the next sweep.
};

inline bool sends_to(const Port& port, Pass pass) {
  return pass == Pass::sweep || port.earlier == (pass == Pass::backward);
}

/// Whether the neighbour comes before the block in this pass.
inline bool comes_first(const Port& port, Pass pass) {
  return port.earlier == (pass != Pass::backward);
}

class Halo {
 public:
  using Buffer = Array<double>;
  /// Takes the index of a block among this rank's.
  using Visit = std::function<void(std::size_t)>;

  Halo(const Team& team, const BlockGraph& graph, const Schedule& schedule);

  /// The global numbers of this rank's blocks, ascending.
  [[nodiscard]] const std::vector<int>& blocks() const { return blocks_; }
  /// In ascending order of the other block.
  [[nodiscard]] const std::vector<Port>& ports(std::size_t block) const { return ports_[block]; }
  [[nodiscard]] Buffer new_buffer() const { return zeros<double>(buffer_size_); }
  /// Makes it a new one, in the memory that it has.
  void renew(Buffer& buffer) const { buffer.assign(buffer_size_, 0.0); }

  /// Visits each block once the inboxes from the blocks before it are full. Blocks on the rank's
  /// border go first in each stage, so that their messages travel while the interior is relaxed.
  void run(Pass pass, Buffer& buffer, const Visit& relax);

  /// Has every block fill all its outboxes, and then visits each with all its inboxes full.
  void exchange(Buffer& buffer, const Visit& publish, const Visit& visit);

 private:
  /// The links between one stage of this rank and one stage of another.
  struct Channel {
    int peer;
    int peer_stage;
    int send_tag;
    int receive_tag;
    Port port;  // Spans those of all its links.
  };
  struct Stage {
    std::vector<std::size_t> border;
    std::vector<std::size_t> interior;
    std::vector<Channel> channels;
    Messages arrivals;
  };

  void lay_out_ports(const Schedule& schedule);
  void send(const Channel& channel, const Buffer& buffer);
  void receive(const Channel& channel, Buffer& buffer, Messages& messages) const;

  const Team& team_;
  std::vector<int> blocks_;
  std::vector<std::vector<Port>> ports_;
  std::vector<Stage> stages_;  // Only those in which this rank has blocks.
  std::size_t buffer_size_ = 0;
  Messages in_flight_;
};

}  // namespace asor
