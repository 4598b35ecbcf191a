// A listening socket, and the bounds on what its peers may cost: descriptors, and what waits to be sent to them.
// It needs a doorkeeper, since CURVE without one would admit any key. For one thread at a time.
#pragma once

#include <map>

#include "proxy/transport/address.hpp"
#include "proxy/transport/authenticator.hpp"

namespace steer::transport {

// Connections of clients to one socket, of which readers may have half. It leaves the host most of its descriptors.
std::size_t most_clients();
std::string explain_surplus();

class Listener {
 public:
  // Throws an Error.
  Listener(const Authenticator& authenticator, PortKind door, const Address& address, std::int64_t largest_frame);

  const std::string& endpoint() const { return socket_.endpoint(); }

  // Its owner polls both, and calls `mind_the_door` for the second.
  zmq::pollitem_t poll_item() { return socket_.poll_item(); }
  zmq::pollitem_t monitor_item() { return monitor_.poll_item(); }
  // Cuts off the oldest of those who have connected and said nothing, while there are too many.
  void handle_connections();
  bool is_connected(const std::string& peer) const { return peers_.contains(peer); }
  // The proxies and jobs whose connections have closed.
  std::vector<std::string> take_departed() { return std::exchange(departed_, {}); }

  // Never waits. A client's call that is too large comes with no envelope.
  std::optional<ReceivedMessage> receive();
  // Never waits. A client that has left too much unread is cut off, and a proxy that has is sent no more. Only the
  // job's own processes are trusted to read.
  void send_bytes(const std::string& peer, std::string_view message, const SharedBytes& cells = {});

 private:
  struct Connection {
    std::uint64_t order = 0;
    bool is_stranger = true;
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
  Peer surplus_{.backlog = std::make_shared<std::atomic<std::int64_t>>()};  // stands for all who are over the limit
  std::vector<std::string> departed_;
  std::int64_t bytes_since_audit_ = 0;
};

}  // namespace steer::transport
