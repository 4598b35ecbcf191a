// One end of an exchange of messages that may pass through proxies. No message is doubled or reordered, and the loss of
// one is always noticed. A pure state machine.
//
// A proxy can lose a message while both ends keep their connections. So each message carries an Acknowledgement, which
// says how many its sender has `sent`, has `heard`, and has `settled`, which means that it no longer keeps them. A ping
// then shows a gap, and asks for the kept messages `again`.
#pragma once

#include <utility>

#include "proxy/protocol/messages.hpp"
#include "proxy/transport/retransmit_buffer.hpp"

namespace steer::transport {

class Conversation {
 public:
  explicit Conversation(std::uint64_t id) : id_(id) {}

  // Numbers, encodes and keeps the message. One of more than `largest` bytes is only encoded.
  template <typename Body>
  std::string send(Body body, std::size_t largest = std::string::npos) {
    body.acknowledgement = acknowledgement(buffer_.sent() + 1);
    std::string bytes = protocol::bytes_of(std::move(body));
    return bytes.size() > largest ? bytes : buffer_.send(std::move(bytes)).payload;
  }
  // Encodes a message that has no number and is not kept.
  template <typename Body>
  std::string ping(Body body) const {
    body.acknowledgement = acknowledgement(0);
    return protocol::bytes_of(std::move(body));
  }
  // True for a ping, and for the message that is next. Any other has come twice or too soon, and the caller drops it.
  bool accept(const wire::AcknowledgementT& theirs);

  // Whether the other end has sent a message that has not arrived.
  bool misses_some() const { return announced_ > buffer_.received(); }
  // Whether the other end has discarded such a message since the last call.
  bool take_loss() { return std::exchange(has_lost_, false); }

  std::uint64_t id() const { return id_; }
  const std::list<std::string>& kept() const { return buffer_.kept(); }
  std::size_t kept_bytes() const { return buffer_.kept_bytes(); }
  // The kept messages can then never be sent again.
  void forget_kept() { buffer_.discard_up_to(buffer_.sent()); }

 private:
  std::unique_ptr<wire::AcknowledgementT> acknowledgement(std::uint64_t sequence) const;

  std::uint64_t id_;
  RetransmitBuffer<std::string> buffer_;
  std::uint64_t announced_ = 0;  // the most that the other end has said it has sent
  bool has_lost_ = false;
};

}  // namespace steer::transport
