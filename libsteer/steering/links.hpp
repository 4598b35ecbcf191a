// A process's sockets: one on which its children and the clients reach it, and one to its parent.
// Start-up makes them, and then hands them to the steering thread.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "libsteer/agreement/messages.hpp"
#include "proxy/protocol/listener.hpp"

namespace steer::runtime {

struct JobKeys {
  std::string server_secret;
  std::string process_secret;  // what tells a steering thread from a client; it is in no file
  std::string client_public;
};

class Links {
 public:
  // `ciphers` are the threads that share its connections.
  Links(agreement::Seat seat, JobKeys keys, const protocol::Address& address, int ciphers);

  // Dials the parent, and waits for the children to dial in. Throws an Error that names one who did not.
  void join(const std::string& parent_endpoint, protocol::Clock::time_point deadline);

  void send(const agreement::Letter& letter);
  // Towards its rank. False if that is not below this one.
  bool send_down(const wire::RelayT& errand);
  // The child that sent this, or nobody if a client did.
  std::optional<agreement::Rank> child_behind(const protocol::Received& received) const;
  // ZeroMQ would go on dialling a parent that has left.
  void hang_up_on_parent();

  zmq::context_t& context() { return context_; }
  protocol::Doorkeeper& doorkeeper() { return doorkeeper_; }
  protocol::Listener& listener() { return listener_; }
  std::optional<protocol::Socket>& parent() { return parent_; }

 private:
  agreement::Seat seat_;
  JobKeys keys_;
  zmq::context_t context_;
  protocol::Doorkeeper doorkeeper_;
  protocol::Listener listener_;
  std::optional<protocol::Socket> parent_;
  std::map<agreement::Rank, std::string> children_;  // their routing ids
};

}  // namespace steer::runtime
