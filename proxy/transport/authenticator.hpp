// A context's ZAP handler, which knows whose each key is. For one thread.
#pragma once

#include <map>
#include <string>

#include "proxy/transport/socket.hpp"

namespace steer::transport {

// A read-only key opens the door of a proxy, and never that of a rank.
enum class PortKind : std::uint8_t { rank, proxy };
const char* domain_of(PortKind door);

class Authenticator {
 public:
  Authenticator(zmq::context_t& context, std::string server_secret_key);

  void admit(const std::string& public_key, wire::Role role, const std::string& job = "");
  // Those who are already in stay.
  void dismiss(const std::string& public_key) { users_.erase(public_key); }

  // Its owner polls it, and lets it answer. Until then, whoever connects waits.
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

// Fills in the role and the job that the doorkeeper gave the sender.
void identify(ReceivedMessage& received);

}  // namespace steer::transport
