// A listening port, and the bounds on what its peers may cost: descriptors, and memory. A peer may turn its connection
// into a stream, and keeps its name. The port needs an authenticator, since CURVE without one would admit any key. For
// one thread at a time.
#pragma once

#include <map>
#include <set>

#include "proxy/transport/address.hpp"
#include "proxy/transport/authenticator.hpp"
#include "proxy/transport/input_audit.hpp"
#include "proxy/transport/stream.hpp"

namespace steer::transport {

// The most client connections to one socket. Readers may have half. The limit leaves the program most descriptors.
std::size_t most_clients();
std::string explain_client_limit();

class Listener {
 public:
  // Throws an Error.
  Listener(const Authenticator& authenticator, PortKind kind, const Address& address, std::int64_t largest_frame);

  const std::string& endpoint() const { return socket_.endpoint(); }

  const CellBuffers& buffers() const { return buffers_; }

  // The items change from one wait to the next. Returns when to end the wait, on the clock of `now`.
  base::Deadline add_poll_items(std::vector<zmq::pollitem_t>& items, base::Clock::time_point now);
  // Call it after each wait. It never waits. A client's call that is too large comes with no envelope.
  std::vector<ReceivedMessage> serve(const ReadyItems& ready, base::Clock::time_point now);

  bool is_connected(const std::string& peer) const { return peers_.contains(peer); }
  // The proxies and jobs whose connections have closed.
  std::vector<std::string> take_departed() { return std::exchange(departed_, {}); }

  // Never waits. A client that has left too much unread is cut off, and such a proxy is sent no more. Only the job's
  // own processes are trusted to read.
  void send_bytes(const std::string& peer, std::string_view message, const Cells& cells = {});
  std::int64_t unsent_bytes(const std::string& peer) const;

 private:
  struct Connection {
    std::uint64_t order = 0;
    bool is_unidentified = true;
    std::vector<std::string> peers;  // several, if a message outlasted its connection and the number was used again
    std::optional<std::pair<std::string, StreamEnd>> opening;  // the peer that is turning it into a stream
  };
  struct Peer {
    int descriptor = -1;
    wire::Role role = wire::Role::nobody;
    std::string job;
    UnsentBytes backlog = std::make_shared<std::atomic<std::int64_t>>();
    std::unique_ptr<Stream> stream;

    std::int64_t unsent_bytes() const { return stream ? stream->unsent_bytes() : backlog->load(); }
  };

  void bind(const Address& address);
  void follow_events();
  void close_oldest_silent();
  std::optional<ReceivedMessage> receive();
  void register_peer(ReceivedMessage& received);
  void remove_peer(const std::string& name);
  void start_opening(const ReceivedMessage& request);
  void finish_opening(const std::string& name, StreamEnd end);
  base::Descriptor duplicate(int descriptor) const;
  void cut_off(int descriptor) const;
  void cut_off(const Peer& peer) const;
  bool make_room_for(const Peer& peer);

  Socket socket_;
  Monitor monitor_;
  std::int64_t largest_frame_;
  CellBuffers buffers_;
  std::optional<InputAudit> audit_;  // where the read-only key is admitted
  std::uint16_t port_ = 0;
  std::map<int, Connection> connections_;
  std::set<int> just_closed_;  // since the socket last had no message
  std::uint64_t accepted_ = 0;
  std::map<std::string, Peer> peers_;
  std::map<std::string, Peer*> streaming_;  // the peers that have a stream
  Peer over_limit_;                         // shared by all peers over the limit
  std::vector<std::string> departed_;
  std::int64_t bytes_since_total_ = 0;
};

}  // namespace steer::transport
