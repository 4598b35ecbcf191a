// Bounds what ZeroMQ holds of the input of connections that are not trusted. ZeroMQ limits the size of a frame and the
// number of whole messages, and keeps any number of frames of a message that never ends. So this compares what it has
// read from each connection with what it has delivered. It sleeps while they are silent. For one thread at a time.
#pragma once

#include <map>
#include <set>

#include "base/files.hpp"
#include "proxy/transport/socket.hpp"

namespace steer::transport {

class InputAudit {
 public:
  // Throws an Error.
  InputAudit();

  // A connection is named by ZeroMQ's descriptor.
  void watch(int connection);
  void forget(int connection);
  void on_delivered(int connection, std::size_t bytes);

  void add_poll_items(std::vector<zmq::pollitem_t>& items) const;
  // Returns the connections to close. Call it after each wait, and by `next_due`, which is on the clock of `now`.
  std::vector<int> run(const ReadyItems& ready, base::Clock::time_point now);
  base::Deadline next_due() const { return due_; }

 private:
  struct Account {
    std::int64_t delivered = 0;
    std::int64_t held = 0;
  };

  zmq::pollitem_t poll_item() const { return {nullptr, changes_.number(), ZMQ_POLLIN, 0}; }
  void find_active();

  base::Descriptor changes_;
  std::map<int, Account> accounts_;
  std::set<int> active_;
  std::int64_t held_ = 0;
  base::Deadline due_;
};

}  // namespace steer::transport
