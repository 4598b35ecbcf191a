// One link of the tree whose connection breaks, as a value: the real RetransmitBuffer at each end, and what is under
// way.
#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "proxy/transport/retransmit_buffer.hpp"

namespace steer::exploration {

class FaultyLink {
 public:
  using Id = std::uint32_t;  // of a message

  explicit FaultyLink(int resets) : resets_(resets) {}

  // The child's socket keeps what it is given while it dials. The parent's drops it, until the child's first packet.
  void send_up(Id message) { up_.push_back({child_.send(message)}); }
  void send_down(Id message) {
    const Buffer::Packet packet = parent_.send(message);
    if (phase_ == Phase::whole) down_.push_back(packet);
  }

  // Each is false if it cannot happen now.
  bool reset() {
    if (resets_ == 0) return false;
    --resets_;
    up_.clear();
    down_.clear();
    phase_ = Phase::down;
    return true;
  }
  bool connect() {
    if (phase_ != Phase::down) return false;
    phase_ = Phase::greeting;
    bool is_first = true;
    for (const Buffer::Packet& packet : child_.send_again()) up_.push_back({packet, std::exchange(is_first, false)});
    return true;
  }
  bool deliver_up(std::optional<Id>& taken) {
    if (phase_ == Phase::down || up_.empty()) return false;
    const auto [packet, greets] = up_.front();
    up_.erase(up_.begin());
    if (parent_.accept(packet.sequence, packet.received)) taken = packet.payload;
    if (!greets) return true;
    phase_ = Phase::whole;
    down_ = parent_.send_again();
    return true;
  }
  bool deliver_down(std::optional<Id>& taken) {
    if (down_.empty()) return false;
    if (child_.accept(down_.front().sequence, down_.front().received)) taken = down_.front().payload;
    down_.erase(down_.begin());
    return true;
  }

  bool is_down() const { return phase_ == Phase::down; }
  bool is_whole() const { return phase_ == Phase::whole; }

  auto operator<=>(const FaultyLink&) const = default;

 private:
  using Buffer = transport::RetransmitBuffer<Id>;
  enum class Phase : std::uint8_t { whole, down, greeting };
  struct FromTheChild {
    Buffer::Packet packet;
    bool greets = false;
    auto operator<=>(const FromTheChild&) const = default;
  };

  int resets_;
  Phase phase_ = Phase::whole;
  Buffer child_;
  Buffer parent_;
  std::vector<FromTheChild> up_;
  std::vector<Buffer::Packet> down_;
};

}  // namespace steer::exploration
