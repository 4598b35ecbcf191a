// One end of a channel that carries items in posts. Items arrive once and in order, whatever route the posts take and
// whichever of them are lost. A pure state machine, for one thread at a time.
#pragma once

#include <deque>

#include "base/clock.hpp"
#include "proxy/protocol/items.hpp"
#include "proxy/transport/conversation.hpp"
#include "proxy/transport/records.hpp"
#include "proxy/transport/socket.hpp"

namespace steer::transport {

class ReliableChannel {
 public:
  struct PostHeader {
    protocol::ParticipantId from = 0;
    protocol::ParticipantId to = 0;
    std::uint64_t run = 0;  // of the registrar
  };

  ReliableChannel(std::uint64_t conversation, PostHeader given) : header(given), conversation_(conversation) {}

  // Cells follow the post that has their item, which is then its last. They are kept until the other end has them.
  void add(std::string item, Cells cells = {});
  // Returns the items of a post, or nothing if the post is a duplicate or is out of order.
  std::vector<std::string> take(wire::PostT post, base::Clock::time_point now, std::size_t cell_bytes = 0);
  // The posts to send now.
  std::vector<Record> flush(base::Clock::time_point now);
  // When to flush again, if nothing else happens.
  base::Deadline next_due() const { return base::earlier(ack_is_due_, inquiry_is_due_); }

  // Call this when the route has changed, since posts in transit may have been lost.
  void send_again() { sends_again_ = true; }
  // Asks the other end for an acknowledgement at once.
  void inquire() { inquires_ = true; }

  bool is_settled() const { return waiting_.empty() && conversation_.kept().empty(); }
  // Whether more would be sent at once.
  bool has_room() const;
  std::uint64_t conversation() const { return conversation_.id(); }

  PostHeader header;

 private:
  wire::PostT blank();
  bool is_window_open(std::size_t more_bytes) const;

  Conversation conversation_;
  std::deque<Cells> kept_cells_;  // of each post that the conversation keeps
  std::size_t kept_cell_bytes_ = 0;
  std::deque<Record> waiting_;
  std::size_t waiting_bytes_ = 0;
  std::size_t unacknowledged_ = 0;  // received bytes, plus a fixed weight for each post
  base::Deadline ack_is_due_;
  base::Deadline inquiry_is_due_;
  int inquiries_ = 0;  // since the last acknowledgement
  bool sends_again_ = false;
  bool inquires_ = false;
};

}  // namespace steer::transport
