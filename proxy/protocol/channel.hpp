// One end of a conversation in posts. Items arrive once and in order, by whatever ways the posts go and whichever of
// them are lost. A pure state machine.
#pragma once

#include <deque>

#include "proxy/protocol/items.hpp"
#include "proxy/protocol/ledger.hpp"
#include "proxy/protocol/socket.hpp"

namespace steer::protocol {

class Channel {
 public:
  struct Heading {
    Party from = 0;
    Party to = 0;
    std::uint64_t run = 0;  // of the registrar
  };

  Channel(std::uint64_t conversation, Heading given)
      : heading(given), conversation_(conversation), ledger_(conversation) {}

  void add(std::string item);
  // The items of a post, unless it has come twice or too soon.
  std::vector<std::string> take(wire::PostT post, Clock::time_point now);
  // The posts to send now.
  std::vector<std::string> flush(Clock::time_point now);
  // When to flush again, if nothing else happens.
  Deadline next_due() const { return earlier(receipt_is_due_, inquiry_is_due_); }

  // What is on its way may have been lost, since that way has changed.
  void send_again() { sends_again_ = true; }
  // The other end is to say at once what it has.
  void inquire() { inquires_ = true; }

  bool is_settled() const { return waiting_.empty() && ledger_.kept().empty(); }
  // Whether more would be sent at once.
  bool has_room() const;
  std::uint64_t conversation() const { return conversation_; }

  Heading heading;

 private:
  wire::PostT blank();

  std::uint64_t conversation_;
  Ledger ledger_;
  std::deque<std::string> waiting_;
  std::size_t waiting_bytes_ = 0;
  std::size_t unreceipted_ = 0;  // in bytes, with a good many for each post
  Deadline receipt_is_due_;
  Deadline inquiry_is_due_;
  int inquiries_ = 0;  // since the last receipt
  bool sends_again_ = false;
  bool inquires_ = false;
};

}  // namespace steer::protocol
