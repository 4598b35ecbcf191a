// One end of a link of the tree. Whatever becomes of its connections, no message is lost, doubled or reordered.
// A pure state machine.
//
// Each message has the next sequence number, and is kept until the other end has acknowledged it. Only a connection
// that breaks loses messages, so both ends send all that they keep again on each new one.
#pragma once

#include <compare>
#include <cstdint>
#include <deque>
#include <vector>

namespace steer::agreement {

template <typename Payload>
class RetransmitBuffer {
 public:
  struct Packet {
    std::uint64_t sequence = 0;  // from 1. With 0 it only acknowledges
    std::uint64_t received = 0;  // how many messages its sender has taken
    Payload payload{};
    auto operator<=>(const Packet&) const = default;
  };

  Packet send(Payload payload) {
    kept_.push_back(std::move(payload));
    return {sent(), received_, kept_.back()};
  }
  Packet acknowledge() const { return {0, received_}; }
  // For a new connection. There is always one, so that the other end learns of the connection.
  std::vector<Packet> send_again() const {
    std::vector<Packet> packets{acknowledge()};
    for (const Payload& payload : kept_) packets.push_back({confirmed_ + packets.size(), received_, payload});
    return packets;
  }

  // True for the message that is next. Any other has come twice, or after a gap, and is to be dropped.
  bool accept(std::uint64_t sequence, std::uint64_t received) {
    for (; confirmed_ < received && !kept_.empty(); ++confirmed_) kept_.pop_front();
    if (sequence != received_ + 1) return false;
    ++received_;
    return true;
  }

  std::uint64_t sent() const { return confirmed_ + kept_.size(); }
  std::uint64_t confirmed() const { return confirmed_; }
  const std::deque<Payload>& kept() const { return kept_; }

  auto operator<=>(const RetransmitBuffer&) const = default;

 private:
  std::deque<Payload> kept_;  // those after `confirmed_`
  std::uint64_t confirmed_ = 0;
  std::uint64_t received_ = 0;
};

}  // namespace steer::agreement
