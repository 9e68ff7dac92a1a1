#include "parallel/halo.hpp"

#include <algorithm>
#include <climits>
#include <map>
#include <tuple>
#include <utility>

#include "base/share.hpp"
#include "base/text.hpp"

namespace asor {
namespace {

constexpr std::size_t kBoxAlignment = 8;  // Doubles in a cache line.

/// A port of this rank, with the block that it belongs to.
struct End {
  int block;
  Port* port;
};

}  // namespace

Halo::Halo(const Team& team, const BlockGraph& graph, const Schedule& schedule)
    : team_(team), blocks_(schedule.blocks_of(team.rank())) {
  for (const int block : blocks_) {
    std::vector<Port>& ports = ports_.emplace_back();
    for (const Link& link : graph.links(block)) {
      ports.push_back({link.block, link.face, link.their_face,
                       schedule.stage[link.block] < schedule.stage[block], 0, 0,
                       static_cast<std::size_t>(link.received),
                       static_cast<std::size_t>(link.sent)});
    }
  }
  lay_out_ports(schedule);
}

void Halo::lay_out_ports(const Schedule& schedule) {
  const auto reserve = [&](std::size_t count) {
    return std::exchange(buffer_size_, buffer_size_ + round_up(count, kBoxAlignment));
  };
  std::map<int, Stage> stages;
  std::map<std::tuple<int, int, int>, std::vector<End>> remote;  // By peer, our stage, its stage.
  for (std::size_t k = 0; k < blocks_.size(); ++k) {
    const int block = blocks_[k];
    bool on_border = false;
    for (Port& port : ports_[k]) {
      const int peer = schedule.owner[port.block];
      if (peer != team_.rank()) {
        on_border = true;
        remote[{peer, schedule.stage[block], schedule.stage[port.block]}].push_back({block, &port});
        continue;
      }
      auto& theirs = ports_[std::ranges::lower_bound(blocks_, port.block) - blocks_.begin()];
      port.inbox = reserve(port.received);
      const auto facing_us = std::ranges::equal_range(theirs, block, {}, &Port::block);
      std::ranges::find(facing_us, port.their_face, &Port::face)->outbox = port.inbox;
    }
    Stage& stage = stages[schedule.stage[block]];
    (on_border ? stage.border : stage.interior).push_back(k);
  }

  // Both ranks sort messages by (sender's stage, receiver's stage) to number them, and the links in
  // a message by (sending block, its face).
  std::map<std::tuple<int, int, int>, int> receive_tags;
  for (const auto& [key, ends] : remote) {
    receive_tags[{std::get<0>(key), std::get<2>(key), std::get<1>(key)}] = 0;
  }
  std::map<int, int> numbered;
  for (auto& [key, tag] : receive_tags) tag = ++numbered[std::get<0>(key)];
  numbered.clear();

  for (auto& [key, ends] : remote) {
    const auto [peer, stage, peer_stage] = key;
    Port whole{0, 0, 0, peer_stage < stage, 0, buffer_size_, 0, 0};
    std::ranges::sort(ends, {},
                      [](const End& end) { return std::pair(end.block, end.port->face); });
    for (const End& end : ends) end.port->outbox = reserve(end.port->sent);
    whole.sent = buffer_size_ - whole.outbox;
    whole.inbox = buffer_size_;
    std::ranges::sort(
        ends, {}, [](const End& end) { return std::pair(end.port->block, end.port->their_face); });
    for (const End& end : ends) end.port->inbox = reserve(end.port->received);
    whole.received = buffer_size_ - whole.inbox;
    stages[stage].channels.push_back(
        {peer, peer_stage, ++numbered[peer], receive_tags[{peer, peer_stage, stage}], whole});
    if (numbered[peer] > team_.largest_tag())
      refuse("the subdomains need too many colours: raise --block-rows");
  }
  if (buffer_size_ > UINT32_MAX) refuse("a rank's halo exceeds 2^32 values: use more ranks");
  for (auto& [number, stage] : stages) stages_.push_back(std::move(stage));
}

void Halo::send(const Channel& channel, const Buffer& buffer) {
  in_flight_.send(team_, channel.peer, channel.send_tag,
                  std::span(buffer).subspan(channel.port.outbox, channel.port.sent));
}

void Halo::receive(const Channel& channel, Buffer& buffer, Messages& messages) const {
  messages.receive(team_, channel.peer, channel.receive_tag,
                   std::span(buffer).subspan(channel.port.inbox, channel.port.received));
}

void Halo::run(Pass pass, Buffer& buffer, const Visit& relax) {
  for (Stage& stage : stages_) {
    for (const Channel& channel : stage.channels) {
      if (comes_first(channel.port, pass)) receive(channel, buffer, stage.arrivals);
    }
  }
  for (std::size_t k = 0; k < stages_.size(); ++k) {
    Stage& stage = stages_[pass == Pass::backward ? stages_.size() - 1 - k : k];
    stage.arrivals.wait();
    for (const std::size_t block : stage.border) relax(block);
    for (const Channel& channel : stage.channels) {
      // Only now is the previous sweep's content of this inbox used up.
      if (pass == Pass::sweep && !channel.port.earlier) receive(channel, buffer, in_flight_);
      if (sends_to(channel.port, pass)) send(channel, buffer);
    }
    for (const std::size_t block : stage.interior) {
      relax(block);
      in_flight_.progress();
    }
  }
  in_flight_.wait();
}

void Halo::exchange(Buffer& buffer, const Visit& publish, const Visit& visit) {
  for (const Stage& stage : stages_) {
    for (const Channel& channel : stage.channels) receive(channel, buffer, in_flight_);
    for (const std::size_t block : stage.border) publish(block);
    for (const Channel& channel : stage.channels) send(channel, buffer);
  }
  for (const Stage& stage : stages_) std::ranges::for_each(stage.interior, publish);
  for (const Stage& stage : stages_) {
    for (const std::size_t block : stage.interior) {
      visit(block);
      in_flight_.progress();
    }
  }
  in_flight_.wait();
  for (const Stage& stage : stages_) std::ranges::for_each(stage.border, visit);
}

}  // namespace asor
