// A listening socket, and the bounds on what its peers may cost: descriptors, and what waits to be sent to them. It
// needs an authenticator, since CURVE without one would admit any key. For one thread at a time.
#pragma once

#include <map>

#include "proxy/transport/address.hpp"
#include "proxy/transport/authenticator.hpp"

namespace steer::transport {

// The most client connections to one socket. Readers may have half. The limit leaves the program most descriptors.
std::size_t most_clients();
std::string explain_client_limit();

class Listener {
 public:
  // Throws an Error.
  Listener(const Authenticator& authenticator, PortKind kind, const Address& address, std::int64_t largest_frame);

  const std::string& endpoint() const { return socket_.endpoint(); }

  // The owner polls both items, and calls `handle_connections` for the second.
  zmq::pollitem_t poll_item() { return socket_.poll_item(); }
  zmq::pollitem_t monitor_item() { return monitor_.poll_item(); }
  // Closes the oldest connections that have sent nothing, while there are too many of them.
  void handle_connections();
  bool is_connected(const std::string& peer) const { return peers_.contains(peer); }
  // The proxies and jobs whose connections have closed.
  std::vector<std::string> take_departed() { return std::exchange(departed_, {}); }

  // Never waits. A client's call that is too large comes with no envelope.
  std::optional<ReceivedMessage> receive();
  // Never waits. A client that has left too much unread is cut off, and such a proxy is sent no more. Only the job's
  // own processes are trusted to read.
  void send_bytes(const std::string& peer, std::string_view message, const SharedBytes& cells = {});

 private:
  struct Connection {
    std::uint64_t order = 0;
    bool is_unidentified = true;
    std::vector<std::string> peers;  // several, if a message outlasted its connection and the number was used again
  };
  struct Peer {
    int descriptor = -1;
    wire::Role role = wire::Role::nobody;
    UnsentBytes backlog;
  };

  void bind(const Address& address);
  void follow_events();
  void register_peer(ReceivedMessage& received);
  void cut_off(int descriptor) const;
  bool make_room_for(const Peer& peer);

  Socket socket_;
  Monitor monitor_;
  std::uint16_t port_ = 0;
  std::map<int, Connection> connections_;
  std::uint64_t accepted_ = 0;
  std::map<std::string, Peer> peers_;
  Peer over_limit_{.backlog = std::make_shared<std::atomic<std::int64_t>>()};  // shared by all peers over the limit
  std::vector<std::string> departed_;
  std::int64_t bytes_since_audit_ = 0;
};

}  // namespace steer::transport
