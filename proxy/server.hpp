// Presents a job to any number of clients. It routes calls and replies, and ends the leases of clients that fall
// silent. It decides nothing, so the job does not depend on it. For the one thread that runs it.
#pragma once

#include <cstdint>
#include <map>
#include <string>

#include "proxy/protocol/socket.hpp"

namespace steer::proxy {

constexpr int replies_queued_for_a_client = 1024;  // well above the frames that a subscription may have

class Server {
 public:
  Server(protocol::Socket clients, protocol::Socket job, std::string job_id);

  // Returns when the job says farewell. It sleeps while no client has anything pending.
  void run();

 private:
  // The job knows a call by its ticket, since clients choose their ids without knowing of each other.
  using Ticket = std::uint64_t;

  struct Client {
    protocol::Clock::time_point last_heard;
    std::map<std::uint64_t, Ticket> tickets;  // by the id of the call
  };
  struct Pending {
    std::string peer;
    std::uint64_t id = 0;
    wire::Verb verb = wire::Verb::ping;
    bool replied = false;  // for the last time, while the job still keeps something for it
  };

  void from_client(protocol::Received received);
  void forward(const std::string& peer, wire::CallT call);
  void from_job(wire::ReplyT reply);
  void forget(Ticket ticket);
  // Ends what only its client has a use for. Any other request outlives the client.
  void release(Ticket ticket);
  protocol::Deadline end_lapsed_leases();

  protocol::Socket clients_socket_;
  protocol::Socket job_socket_;
  std::string job_id_;
  std::map<std::string, Client> clients_;
  std::map<Ticket, Pending> pending_;
  Ticket last_ticket_ = 0;
};

}  // namespace steer::proxy
