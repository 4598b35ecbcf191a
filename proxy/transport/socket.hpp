// ZeroMQ sockets that carry Steer's messages. No TCP socket can be made here without CURVE. Each is for one thread.
#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>
#include <zmq.hpp>

#include "base/clock.hpp"
#include "proxy/protocol/messages.hpp"
#include "proxy/transport/cells.hpp"

namespace steer::transport {

// The bytes that were sent to a peer and still wait in this process. ZeroMQ's threads lower the count.
using UnsentBytes = std::shared_ptr<std::atomic<std::int64_t>>;
constexpr std::int64_t largest_backlog = std::int64_t{96} << 20;  // three times what a client asks for

// Between ranks, a connection ends when the other host has confirmed nothing of what was sent for this long.
constexpr int longest_unconfirmed_ms = 15000;

struct ReceivedMessage {
  wire::EnvelopeT envelope;  // its protocol is 0 if the bytes are not a message
  zmq::message_t bytes;      // as it came
  Cells cells;               // they may still be sealed
  // A listener sets these.
  std::string peer;
  wire::Role role = wire::Role::nobody;
  std::string job;             // to which the peer's key belongs, at a standalone proxy
  bool is_over_limit = false;  // the peer is over the limit on clients, and may be cut off at any time
};

struct Credentials {
  std::string server_public_key;
  std::string secret_key;
};

class Socket {
 public:
  // The socket connects again by itself, unless its key has been rejected.
  static Socket dial(zmq::context_t& context, const std::string& endpoint, const Credentials& credentials);
  // The two ends of a link between threads of one process.
  static std::pair<Socket, Socket> pair(zmq::context_t& context);

  // These never wait. They are false if the socket has given up on its peer.
  template <typename Body>
  bool send(Body body) {
    return send_bytes(protocol::bytes_of(std::move(body)));
  }
  bool send_bytes(std::string_view message, const Cells& cells = {}, const UnsentBytes& backlog = {});
  // Never waits.
  std::optional<ReceivedMessage> receive();

  zmq::pollitem_t poll_item() { return {socket_.handle(), 0, ZMQ_POLLIN, 0}; }
  // Closing will not wait for unsent messages.
  void abandon() { socket_.set(zmq::sockopt::linger, 0); }
  const std::string& endpoint() const { return endpoint_; }

 private:
  friend class Listener;
  friend class Monitor;
  friend class MonitoredSocket;
  Socket(zmq::context_t& context, zmq::socket_type type);
  void connect(const std::string& endpoint, const Credentials& credentials);

  zmq::socket_t socket_;
  std::string endpoint_;
};

// Reports the connection events of a socket, which must outlive it.
class Monitor {
 public:
  struct Event {
    std::uint16_t kind = 0;
    int descriptor = -1;
  };

  Monitor(zmq::context_t& context, Socket& watched, int kinds);
  Monitor(const Monitor&) = delete;
  Monitor& operator=(const Monitor&) = delete;
  ~Monitor() { zmq_socket_monitor(watched_, nullptr, 0); }

  std::optional<Event> next();
  zmq::pollitem_t poll_item() { return {events_.handle(), 0, ZMQ_POLLIN, 0}; }

 private:
  void* watched_;
  zmq::socket_t events_;
};

// A dialled socket whose monitor is there before its first connection.
class MonitoredSocket {
 public:
  MonitoredSocket(zmq::context_t& context, const std::string& endpoint, const Credentials& credentials, int kinds,
                  int unconfirmed_ms = 0);

  Socket socket;
  Monitor monitor;
};

// All the frames of one message, up to `most`. The rest are dropped. It never waits.
std::vector<zmq::message_t> receive_frames(zmq::socket_t& socket, std::size_t most);
// A message, its cells and their seal, from frames of which the first is the message. It is not decoded yet.
ReceivedMessage message_of(std::span<zmq::message_t> frames);
bool send_frame(zmq::socket_t& socket, zmq::message_t frame, bool is_last);

// Returns at an event or at the deadline.
void wait_for(std::vector<zmq::pollitem_t>& items, base::Deadline deadline);

// The items that had events in a wait.
class ReadyItems {
 public:
  explicit ReadyItems(const std::vector<zmq::pollitem_t>& items);

  int events_of(const zmq::pollitem_t& item) const;
  bool has(const zmq::pollitem_t& item) const { return events_of(item) != 0; }

 private:
  std::vector<zmq::pollitem_t> ready_;
};

}  // namespace steer::transport
