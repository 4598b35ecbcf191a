// Presents a job to any number of clients, who come to a port of its own or through a standalone proxy. It lives in
// rank 0 either way, so that no lease or reply is lost with a standalone proxy. For the one thread that runs it.
#pragma once

#include <functional>

#include "proxy/courier.hpp"
#include "proxy/protocol/contact.hpp"
#include "proxy/protocol/listener.hpp"
#include "proxy/protocol/running_clock.hpp"
#include "proxy/reception.hpp"
#include "proxy/uplink.hpp"

namespace steer::proxy {

// One of the two.
struct Entrance {
  std::unique_ptr<protocol::Listener> port;
  std::unique_ptr<Uplink> proxy;
};

class Server {
 public:
  using Warn = std::function<void(const std::string&)>;

  Server(Entrance entrance, protocol::Socket job, const protocol::Contact& contact, Warn warn);

  // Returns when the job says farewell. It sleeps while no client has anything pending.
  void run();

 private:
  // Each is true if it has heard from a client.
  bool serve_port(std::span<const zmq::pollitem_t> items);
  bool serve_proxy(std::span<const zmq::pollitem_t> items);
  void from_client(Route route, wire::Role role, wire::EnvelopeT envelope, std::string_view bytes);
  void from_job(protocol::Received received);
  void pass_on();
  void send(Route route, std::string message, const protocol::Cells& cells = {});
  void announce(bool has_ended);
  void warn_once(const std::string& message);

  Entrance entrance_;
  protocol::Socket job_;
  std::string contact_;
  Warn warn_;
  bool has_warned_ = false;
  protocol::RunningClock clock_;
  Reception reception_;
  Courier courier_;
};

}  // namespace steer::proxy
