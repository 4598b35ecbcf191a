// One end of a conversation in posts. Items arrive once and in order, by whatever ways the posts go and whichever of
// them are lost. A pure state machine.
#pragma once

#include <deque>

#include "base/clock.hpp"
#include "proxy/protocol/items.hpp"
#include "proxy/transport/conversation.hpp"
#include "proxy/transport/socket.hpp"

namespace steer::transport {

class ReliableChannel {
 public:
  struct Heading {
    protocol::Party from = 0;
    protocol::Party to = 0;
    std::uint64_t run = 0;  // of the registrar
  };

  ReliableChannel(std::uint64_t conversation, Heading given) : heading(given), conversation_(conversation) {}

  void add(std::string item);
  // The items of a post, unless it has come twice or too soon.
  std::vector<std::string> take(wire::PostT post, base::Clock::time_point now);
  // The posts to send now.
  std::vector<std::string> flush(base::Clock::time_point now);
  // When to flush again, if nothing else happens.
  base::Deadline next_due() const { return base::earlier(receipt_is_due_, inquiry_is_due_); }

  // What is on its way may have been lost, since that way has changed.
  void send_again() { sends_again_ = true; }
  // The other end is to say at once what it has.
  void inquire() { inquires_ = true; }

  bool is_settled() const { return waiting_.empty() && conversation_.kept().empty(); }
  // Whether more would be sent at once.
  bool has_room() const;
  std::uint64_t conversation() const { return conversation_.id(); }

  Heading heading;

 private:
  wire::PostT blank();

  Conversation conversation_;
  std::deque<std::string> waiting_;
  std::size_t waiting_bytes_ = 0;
  std::size_t unreceipted_ = 0;  // in bytes, with a good many for each post
  base::Deadline receipt_is_due_;
  base::Deadline inquiry_is_due_;
  int inquiries_ = 0;  // since the last receipt
  bool sends_again_ = false;
  bool inquires_ = false;
};

}  // namespace steer::transport
