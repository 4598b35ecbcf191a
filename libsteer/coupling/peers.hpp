// The processes in other arenas that share lanes with this process. Posts go through the model's proxy whenever no
// direct connection is up, so a firewall between the hosts does no harm. For the coupling thread.
#pragma once

#include <map>
#include <set>

#include "libsteer/coupling/remote_lane.hpp"
#include "proxy/coupling/model_connection.hpp"
#include "proxy/transport/listener.hpp"

namespace steer::coupling {

class Peers {
 public:
  // With no address, no direct connection is made or accepted.
  Peers(zmq::context_t& context, Arena& arena, proxy::ModelConnection& connection,
        std::optional<transport::Address> address);

  void add(const post::RemoteLaneT& remote);
  // Call this when the process at the other end of the lane has gone.
  void end(SlotId lane);
  // The message's `peer` is the listener's connection over which it came, or is empty.
  void on_post(transport::ReceivedMessage received);

  // Returns when to end the wait.
  base::Deadline add_poll_items(std::vector<zmq::pollitem_t>& items);
  // These two never wait. `flush` returns when to call it again.
  void receive(const transport::ReadyItems& ready);
  base::Deadline flush(bool is_finishing);
  // Call this when posts on their way through the proxy have been lost.
  void send_again();

  // Whether the peers have all that this process has sent.
  bool is_settled() const;
  bool trim();

 private:
  struct Peer {
    transport::ReliableChannel channel;
    std::map<SlotId, LaneExporter> exports;
    std::map<SlotId, LaneImporter> imports;
    std::unique_ptr<transport::OutgoingStream> outgoing;
    std::string connection;  // the listener's connection, if the peer's last post came over it
    bool has_address = false;
    bool has_exported = false;

    bool is_connected() const { return outgoing && outgoing->is_open(); }
  };

  Peer& peer_of(protocol::ParticipantId participant);
  void on_item(protocol::ParticipantId participant, Peer& peer, const protocol::Item& item,
               std::span<const std::byte> cells);
  void listen();
  void connect(Peer& peer, const post::ListenAddressT& address);
  void serve_outgoing(protocol::ParticipantId participant, Peer& peer, const transport::ReadyItems& ready);
  static bool fill_channel(Peer& peer);

  zmq::context_t* context_;
  Arena* arena_;
  proxy::ModelConnection* connection_;
  std::optional<transport::Address> address_;
  std::optional<transport::Authenticator> authenticator_;
  std::optional<transport::Listener> listener_;
  bool has_tried_to_listen_ = false;
  std::map<protocol::ParticipantId, Peer> peers_;
  std::map<SlotId, protocol::ParticipantId> participants_;  // by lane
  std::set<protocol::ParticipantId> gone_;
};

}  // namespace steer::coupling
