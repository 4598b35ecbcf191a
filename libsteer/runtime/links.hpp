// A process's sockets: one on which its children and the clients reach it, and one to its parent. A connection that
// breaks is made again, and what it lost is sent again. Start-up makes them, and then hands them to the steering
// thread. For bulk data, a child also opens a stream to its parent when there is some.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "libsteer/agreement/messages.hpp"
#include "proxy/transport/listener.hpp"
#include "proxy/transport/outgoing_stream.hpp"
#include "proxy/transport/retransmit_buffer.hpp"
#include "proxy/transport/running_clock.hpp"

namespace steer::runtime {

struct JobKeys {
  std::string server_secret;
  std::string process_secret;  // what tells a steering thread from a client; it is in no file
  std::string client_public;
};

class Links {
 public:
  struct Events {
    std::vector<std::pair<agreement::Rank, wire::BodyUnion>> messages;  // of neighbours, each once and in order
    std::vector<transport::ReceivedMessage> of_bulk_data;               // a Relay or a FieldChunk
    std::vector<transport::ReceivedMessage> of_clients;
    std::vector<agreement::Rank> links_down;  // neighbours that have had no connection for long
    std::vector<agreement::Rank> links_up;
  };

  Links(agreement::TreePosition position, JobKeys keys, const transport::Address& address);

  // Dials the parent, and waits for the children to dial in. Throws an Error that names a missing child.
  void join(const std::string& parent_endpoint, base::Clock::duration timeout);
  // Polls `items` together with its own sockets, and serves its own.
  Events wait_for(std::vector<zmq::pollitem_t>& items, base::Deadline deadline);
  // The last call. Waits until the neighbours have what was sent: briefly, or longer for a decision.
  void drain();

  void send(const agreement::OutgoingMessage& outgoing);
  void send(agreement::Rank neighbour, wire::BodyUnion body);
  // The child that has this rank below it, if any.
  std::optional<agreement::Rank> child_towards(agreement::Rank rank) const;
  // Messages of bulk data may be lost, and whoever wanted them asks again.
  void send_bulk_down(agreement::Rank child, std::string_view message, const transport::Cells& cells);
  void send_bulk_up(std::string_view message, const transport::Cells& cells);
  // Call this when cells are to come from the parent.
  void open_stream();
  // Whether so few bytes wait for the children that more may be added.
  bool has_room() const;

  const transport::RunningClock& clock() const { return clock_; }
  transport::Authenticator& authenticator() { return authenticator_; }
  transport::Listener& listener() { return listener_; }

 private:
  using Buffer = transport::RetransmitBuffer<std::string>;
  struct Link {
    Buffer buffer;
    std::uint64_t connection = 0;  // the number of the connection, as the child counts
    std::string peer;              // of a child: its routing id
    std::string stream_peer;
    bool is_connected = false;
    bool is_down = false;
    bool has_left = false;
    std::uint64_t last_decision = 0;
    std::size_t unacknowledged_bytes = 0;
    base::Deadline acknowledge_at;
    base::Deadline declare_down_at;
  };

  bool is_parent(agreement::Rank neighbour) const { return position_.rank != 0 && neighbour == position_.parent; }
  transport::Credentials credentials() const;
  void dial();
  void dial_again();
  void transmit(agreement::Rank neighbour, Link& link, Buffer::Packet packet);
  void send_again(agreement::Rank neighbour, Link& link);
  void handle_parent_events();
  void serve_parent_stream(const transport::ReadyItems& ready);
  void take(transport::ReceivedMessage received, bool is_from_above);
  void take(agreement::Rank neighbour, Link& link, const wire::HopT& hop);
  base::Deadline run_timers();

  agreement::TreePosition position_;
  JobKeys keys_;
  zmq::context_t context_;
  transport::Authenticator authenticator_;
  transport::Listener listener_;
  std::string parent_endpoint_;
  std::unique_ptr<transport::MonitoredSocket> parent_;
  std::unique_ptr<transport::OutgoingStream> parent_stream_;
  std::map<agreement::Rank, Link> links_;
  transport::RunningClock clock_;
  base::Deadline dial_at_;
  base::Deadline timer_;
  Events events_;
};

}  // namespace steer::runtime
