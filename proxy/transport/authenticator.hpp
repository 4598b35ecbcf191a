// A context's ZAP handler, which knows the role of each key. For one thread.
#pragma once

#include <map>
#include <string>

#include "proxy/transport/socket.hpp"

namespace steer::transport {

// A proxy's port accepts a read-only key, and a rank's port never does.
enum class PortKind : std::uint8_t { rank, proxy };
const char* domain_of(PortKind kind);

class Authenticator {
 public:
  Authenticator(zmq::context_t& context, std::string server_secret_key);

  void admit(const std::string& public_key, wire::Role role, const std::string& job = "");
  // Peers that are already connected stay connected.
  void revoke(const std::string& public_key) { users_.erase(public_key); }

  // The owner polls this item and then calls `answer`. A new connection waits until then.
  zmq::pollitem_t poll_item() { return {socket_.handle(), 0, ZMQ_POLLIN, 0}; }
  void answer();

  zmq::context_t& context() const { return *context_; }
  const std::string& secret_key() const { return secret_key_; }

 private:
  struct User {
    wire::Role role;
    std::string job;
  };

  zmq::context_t* context_;
  zmq::socket_t socket_;
  std::string secret_key_;
  std::map<std::string, User> users_;  // by public key
};

// Fills in the role and the job that the authenticator gave the sender.
void identify(ReceivedMessage& received);

}  // namespace steer::transport
