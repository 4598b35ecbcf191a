// Presents a job to any number of clients, who come to a port of its own or through a standalone proxy. It lives in
// rank 0 either way, so that no lease or reply is lost with a standalone proxy. For the one thread that runs it.
#pragma once

#include <functional>

#include "proxy/discovery/contact.hpp"
#include "proxy/server/client_sessions.hpp"
#include "proxy/server/relay_queue.hpp"
#include "proxy/server/uplink.hpp"
#include "proxy/transport/listener.hpp"
#include "proxy/transport/running_clock.hpp"

namespace steer::proxy {

// Where the clients' messages arrive. Exactly one of the two is set.
struct ServerEndpoint {
  std::unique_ptr<transport::Listener> listener;
  std::unique_ptr<Uplink> uplink;
};

class Server {
 public:
  using Warn = std::function<void(const std::string&)>;

  Server(ServerEndpoint endpoint, transport::Socket job, const discovery::Contact& contact, Warn warn);

  // Returns when the job sends Leaving. It sleeps while no client has anything pending.
  void run();

 private:
  // Each is true if it has heard from a client.
  bool serve_listener(const transport::ReadyItems& ready);
  bool serve_uplink(const transport::ReadyItems& ready);
  void from_client(Route route, wire::Role role, wire::EnvelopeT envelope, std::string_view bytes,
                   const transport::Cells& cells);
  void from_job(transport::ReceivedMessage received);
  void pass_on();
  void send(Route route, std::string message, const transport::Cells& cells = {});
  void announce(bool has_ended);
  void warn_once(const std::string& message);

  ServerEndpoint endpoint_;
  transport::Socket job_;
  std::string contact_;
  Warn warn_;
  bool has_warned_ = false;
  transport::RunningClock clock_;
  ClientSessions sessions_;
  RelayQueue relay_queue_;
};

}  // namespace steer::proxy
