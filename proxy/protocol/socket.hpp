// ZeroMQ sockets that carry Steer's messages. No TCP socket can be made here without CURVE. Each is for one thread.
#pragma once

#include <chrono>
#include <map>
#include <optional>
#include <string>
#include <vector>
#include <zmq.hpp>

#include "proxy/protocol/messages.hpp"

namespace steer::protocol {

using Clock = std::chrono::steady_clock;
using Deadline = std::optional<Clock::time_point>;  // empty: wait for an event, however long that takes

Deadline earlier(Deadline a, Deadline b);
inline bool has_passed(Deadline deadline) {
  return deadline && Clock::now() >= *deadline;
}

struct Received {
  std::string peer;  // on a listening socket
  wire::Role role = wire::Role::nobody;
  wire::EnvelopeT envelope;
  zmq::message_t cells;  // of a chunk
};

struct Credentials {
  std::string server_public_key;
  std::string secret_key;
};

class Socket {
 public:
  static Socket dial(zmq::context_t& context, const std::string& endpoint, const Credentials& credentials);
  // The two ends of a link between threads of one process.
  static std::pair<Socket, Socket> pair(zmq::context_t& context);

  // Never waits: a message for a peer that has gone, or whose queue is full, is dropped.
  template <typename Body>
  void send(Body body, const std::string& peer = "") {
    send_bytes(encode(body_of(std::move(body))), peer);
  }
  void send_bytes(std::string_view message, const std::string& peer);
  // On a listening socket, and with no copy of the cells. A slow peer keeps them for as long as it likes, so they must
  // be the library's own.
  void send_cells(std::string_view message, const std::string& peer, std::shared_ptr<std::byte> cells,
                  std::size_t bytes);
  // Never waits. What is not a message comes back with protocol 0.
  std::optional<Received> receive();

  zmq::pollitem_t poll_item() { return {socket_.handle(), 0, ZMQ_POLLIN, 0}; }
  // Closing will not wait for unsent messages.
  void abandon() { socket_.set(zmq::sockopt::linger, 0); }
  const std::string& endpoint() const { return endpoint_; }

 private:
  friend class Doorkeeper;
  Socket(zmq::context_t& context, zmq::socket_type type);

  zmq::socket_t socket_;
  bool listening_;
  std::string endpoint_;
};

// Where to listen, and the name by which others reach that.
struct Address {
  std::string bound = "127.0.0.1";
  std::string advertised = "127.0.0.1";
};

// A context's ZAP handler. Only it makes listening sockets, since CURVE without one would admit any key.
class Doorkeeper {
 public:
  Doorkeeper(zmq::context_t& context, std::string server_secret_key, std::map<std::string, wire::Role> public_keys);

  // `queue` is how many messages may wait for one peer, with 0 where the protocol bounds them.
  Socket listen(const Address& address, std::int64_t largest_message, int queue);

  // Its owner polls it, and lets it answer. Until then, whoever connects waits.
  zmq::pollitem_t poll_item() { return {socket_.handle(), 0, ZMQ_POLLIN, 0}; }
  void answer();

 private:
  zmq::context_t* context_;
  zmq::socket_t socket_;
  std::string secret_key_;
  std::map<std::string, wire::Role> public_keys_;
};

// Returns at an event or at the deadline.
void wait_for(std::vector<zmq::pollitem_t>& items, Deadline deadline);

}  // namespace steer::protocol
