// Numbers the messages that one end of a link sends, and keeps them until the other end has acknowledged them, so that
// they can be sent again. It accepts each message of the other end once, and in order. A pure state machine.
// The links of the tree use it directly. Clients and components use it through a Conversation.
#pragma once

#include <cstdint>
#include <list>
#include <vector>

namespace steer::transport {

template <typename Payload>
class RetransmitBuffer {
 public:
  struct Packet {
    std::uint64_t sequence = 0;  // from 1. With 0 it only acknowledges
    std::uint64_t received = 0;  // how many messages its sender has accepted
    Payload payload{};

    auto operator<=>(const Packet&) const = default;
  };

  Packet send(Payload payload) {
    kept_bytes_ += bytes_in(payload);
    kept_.push_back(std::move(payload));
    return {sent(), received_, kept_.back()};
  }
  Packet acknowledge() const { return {0, received_}; }
  // For a new connection. There is always one packet, so that the other end learns of the connection.
  std::vector<Packet> send_again() const {
    std::vector<Packet> packets{acknowledge()};
    for (const Payload& payload : kept_) packets.push_back({confirmed_ + packets.size(), received_, payload});
    return packets;
  }
  // True for the message that is next. Any other has come twice, or after a gap, and the caller drops it.
  bool accept(std::uint64_t sequence, std::uint64_t received) {
    discard_up_to(received);
    if (sequence != received_ + 1) return false;
    ++received_;
    return true;
  }
  void discard_up_to(std::uint64_t sequence) {
    for (; confirmed_ < sequence && !kept_.empty(); ++confirmed_) {
      kept_bytes_ -= bytes_in(kept_.front());
      kept_.pop_front();
    }
  }
  // Raises both counts to at least these, for ends that may forget messages or restart.
  void skip_to(std::uint64_t confirmed, std::uint64_t received) {
    discard_up_to(confirmed);
    if (confirmed_ < confirmed) confirmed_ = confirmed;
    if (received_ < received) received_ = received;
  }

  std::uint64_t sent() const { return confirmed_ + kept_.size(); }
  std::uint64_t confirmed() const { return confirmed_; }
  std::uint64_t received() const { return received_; }
  const std::list<Payload>& kept() const { return kept_; }
  std::size_t kept_bytes() const { return kept_bytes_; }

  auto operator<=>(const RetransmitBuffer&) const = default;

 private:
  static std::size_t bytes_in(const Payload& payload) {
    if constexpr (requires { payload.size(); }) return payload.size();
    return sizeof payload;
  }

  std::list<Payload> kept_;  // the messages after `confirmed_`
  std::size_t kept_bytes_ = 0;
  std::uint64_t confirmed_ = 0;
  std::uint64_t received_ = 0;
};

}  // namespace steer::transport
