// A job's clients and their calls. It gives each call a ticket, makes sure that each arrives once, and ends the leases
// of clients that fall silent. It decides nothing. A pure state machine.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "base/clock.hpp"
#include "proxy/transport/conversation.hpp"

namespace steer::proxy {

// The way back to a client, with the nearest hop last.
using Route = std::vector<std::string>;

class ClientSessions {
 public:
  using Time = base::Clock::time_point;
  struct RoutedMessage {
    Route route;
    std::string message;
  };

  explicit ClientSessions(std::string job_id) : job_id_(std::move(job_id)) {}

  void on_call(const Route& route, wire::Role role, wire::CallT call, Time now);
  void on_reply(wire::ReplyT reply);
  // When to call `end_expired_leases`. It is empty while no client has anything pending.
  base::Deadline next_expiry() const { return next_expiry_; }
  void end_expired_leases(Time now);
  void on_end();

  std::vector<RoutedMessage> take_outgoing() { return std::exchange(outgoing_, {}); }
  std::vector<wire::CallT> take_calls() { return std::exchange(calls_, {}); }

 private:
  // The job knows a call by its ticket, since clients choose their ids without knowing of each other.
  using Ticket = std::uint64_t;
  // A client is identified by its conversation, on any connection. A client with none is identified by its route.
  using Name = std::pair<wire::Role, std::string>;

  struct Client {
    Route route;
    Time last_heard;
    std::optional<transport::Conversation> conversation;
    std::map<std::uint64_t, Ticket> tickets;  // by the id of the call
  };
  struct Pending {
    Name client;
    std::uint64_t id = 0;
    wire::Verb verb = wire::Verb::NONE;
    bool replied = false;  // the last reply was sent, but the job still keeps something for the call
  };

  Client& client_called(const Name& name, const wire::CallT& call);
  void answer_ping(Client& client, const wire::CallT& ping, Time now);
  void forward(const Name& name, Client& client, wire::CallT call);
  void send_reply(Client& client, wire::ReplyT reply);
  void forget_replies(Client& client);
  void forget(Ticket ticket);
  // Ends a request that is of use only to its client. Any other request outlives the client.
  void release(Ticket ticket);

  std::string job_id_;
  std::map<Name, Client> clients_;
  std::map<wire::Role, std::size_t> clients_of_;
  std::map<Ticket, Pending> pending_;
  std::map<wire::Role, std::size_t> pending_of_;
  Ticket last_ticket_ = 0;
  std::size_t kept_bytes_ = 0;  // in all the conversations
  base::Deadline next_expiry_;
  std::vector<RoutedMessage> outgoing_;
  std::vector<wire::CallT> calls_;
};

}  // namespace steer::proxy
