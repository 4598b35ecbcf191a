// The processes in other arenas that this one has lanes with. Their posts go through the model's proxy until a direct
// connection is up, and whenever it is down, so no firewall has to be guessed at. For the coupling thread.
#pragma once

#include <map>
#include <set>

#include "libsteer/coupling/pumps.hpp"
#include "proxy/coupling/model_connection.hpp"
#include "proxy/transport/listener.hpp"

namespace steer::coupling {

class Peers {
 public:
  // With no address, it neither listens nor dials.
  Peers(zmq::context_t& context, Arena& arena, proxy::ModelConnection& line, std::optional<transport::Address> address);

  void add(const post::FarT& far);
  // The process at its other end has gone.
  void end(Number lane);
  void on_post(wire::PostT post, const std::string& connection = "");

  void add_poll_items(std::vector<zmq::pollitem_t>& items);
  // These never wait. The second returns when to call it again.
  void receive();
  base::Deadline flush(bool is_in_a_hurry);
  // What was on its way through the proxy has been lost.
  void send_again();

  // Whether the peers have all that this process has sent.
  bool is_settled() const;
  bool trim();

 private:
  struct Peer {
    transport::ReliableChannel channel;
    std::map<Number, Export> exports;
    std::map<Number, Import> imports;
    std::unique_ptr<transport::MonitoredSocket> dialled;
    bool is_connected = false;
    std::string connection;  // of the listener, if its last post came over that
    bool has_address = false;
    bool has_exported = false;
  };

  Peer& peer_of(protocol::Party party);
  void on_item(protocol::Party party, Peer& peer, const protocol::Item& item);
  void listen();
  void dial(Peer& peer, const post::AddressT& address);
  static bool pump(Peer& peer);

  zmq::context_t* context_;
  Arena* arena_;
  proxy::ModelConnection* line_;
  std::optional<transport::Address> address_;
  std::optional<transport::Authenticator> authenticator_;
  std::optional<transport::Listener> listener_;
  bool has_tried_to_listen_ = false;
  std::map<protocol::Party, Peer> peers_;
  std::map<Number, protocol::Party> parties_;  // by lane
  std::set<protocol::Party> gone_;
};

}  // namespace steer::coupling
