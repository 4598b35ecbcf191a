#include "proxy/server.hpp"

#include "xml-schema/text.hpp"

namespace steer::proxy {
namespace {

using protocol::Clock;
using protocol::failure_reply;
using wire::Failure;
using wire::Verb;

constexpr auto lease = std::chrono::seconds(10);
constexpr std::size_t most_calls_of_a_client = 64;
constexpr std::size_t most_calls = 4096;

bool is_only_for_its_client(Verb verb) {
  return verb == Verb::get || verb == Verb::upload || verb == Verb::timing;
}

}  // namespace

Server::Server(protocol::Socket clients, protocol::Socket job, std::string job_id)
    : clients_socket_(std::move(clients)), job_socket_(std::move(job)), job_id_(std::move(job_id)) {}

void Server::run() {
  std::vector items{clients_socket_.poll_item(), job_socket_.poll_item()};
  for (protocol::Deadline deadline;;) {
    protocol::wait_for(items, deadline);
    if (auto received = items[1].revents != 0 ? job_socket_.receive() : std::nullopt) {
      if (received->envelope.body.AsFarewell() != nullptr) break;
      if (wire::ReplyT* reply = received->envelope.body.AsReply()) from_job(std::move(*reply));
    }
    if (auto received = items[0].revents != 0 ? clients_socket_.receive() : std::nullopt) {
      from_client(std::move(*received));
      if (!deadline && !clients_.empty()) deadline = Clock::now() + lease;
    } else if (protocol::has_passed(deadline)) {
      deadline = end_lapsed_leases();  // only with nothing unread: after a freeze of this process, pings are waiting
    }
    if (clients_.empty()) deadline.reset();
  }
  for (const auto& [ticket, pending] : pending_) {
    if (!pending.replied)
      clients_socket_.send(failure_reply(pending.id, Failure::ended, "the job ended."), pending.peer);
  }
}

void Server::from_client(protocol::Received received) {
  const std::uint32_t version = received.envelope.protocol;
  if (version != 0 && version != protocol::version) {
    return clients_socket_.send(
        failure_reply(0, Failure::refused, protocol::explain_versions(version, protocol::version)), received.peer);
  }
  wire::CallT* call = received.envelope.body.AsCall();
  if (call == nullptr) return;
  if (const auto known = clients_.find(received.peer); known != clients_.end()) known->second.last_heard = Clock::now();
  call->role = received.role;
  if (call->job != job_id_) {
    clients_socket_.send(failure_reply(call->id, Failure::refused, "this call is for another job. Connect again."),
                         received.peer);
  } else if (call->verb == Verb::ping) {
    if (const auto leased = pending_.find(call->lease); leased != pending_.end())
      clients_.at(leased->second.peer).last_heard = Clock::now();
    clients_socket_.send(failure_reply(call->id, Failure::none, ""), received.peer);
  } else {
    forward(received.peer, std::move(*call));
  }
}

void Server::forward(const std::string& peer, wire::CallT call) {
  Client& client = clients_[peer];
  client.last_heard = Clock::now();
  const auto target = client.tickets.find(call.target);
  call.target = target == client.tickets.end() ? 0 : target->second;
  if (call.verb == Verb::release) {
    if (call.target != 0) return call.frame != 0 ? job_socket_.send(std::move(call)) : release(call.target);
  } else if (client.tickets.contains(call.id)) {
    clients_socket_.send(failure_reply(call.id, Failure::refused, "a call with this id is still pending."), peer);
  } else if (client.tickets.size() >= most_calls_of_a_client || pending_.size() >= most_calls) {
    clients_socket_.send(failure_reply(call.id, Failure::refused, "too many calls are pending. Try again later."),
                         peer);
  } else {
    pending_[++last_ticket_] = {peer, call.id, call.verb, false};
    client.tickets[call.id] = last_ticket_;
    call.id = last_ticket_;
    return job_socket_.send(std::move(call));
  }
  if (client.tickets.empty()) clients_.erase(peer);
}

void Server::from_job(wire::ReplyT reply) {
  const Ticket ticket = reply.id;
  const auto found = pending_.find(ticket);
  if (found == pending_.end()) return;
  const bool is_leased = reply.lease != 0;
  reply.id = found->second.id;
  found->second.replied = !reply.more;
  clients_socket_.send(std::move(reply), found->second.peer);
  if (!is_leased) forget(ticket);
}

void Server::forget(Ticket ticket) {
  const Pending pending = pending_.at(ticket);
  pending_.erase(ticket);
  Client& client = clients_.at(pending.peer);
  client.tickets.erase(pending.id);
  if (client.tickets.empty()) clients_.erase(pending.peer);
}

void Server::release(Ticket ticket) {
  if (is_only_for_its_client(pending_.at(ticket).verb)) {
    wire::CallT call;
    call.verb = Verb::release;
    call.role = wire::Role::client;
    call.target = ticket;
    job_socket_.send(std::move(call));
  }
  forget(ticket);
}

protocol::Deadline Server::end_lapsed_leases() {
  protocol::Deadline next;
  std::vector<Ticket> lapsed;
  for (const auto& [peer, client] : clients_) {
    if (!protocol::has_passed(client.last_heard + lease)) {
      next = protocol::earlier(next, client.last_heard + lease);
      continue;
    }
    for (const auto& [id, ticket] : client.tickets) lapsed.push_back(ticket);
  }
  for (const Ticket ticket : lapsed) {
    // A client that was only frozen reads this when it thaws.
    const Pending& pending = pending_.at(ticket);
    const bool ends = is_only_for_its_client(pending.verb);
    const std::string message =
        schema::say("the job stopped waiting for this client, which was silent for {} s. {}", lease.count(),
                    ends ? "Ask again." : "The request stands, and its outcome is unknown.");
    clients_socket_.send(failure_reply(pending.id, ends ? Failure::cancelled : Failure::unknown, message),
                         pending.peer);
    release(ticket);
  }
  return next;
}

}  // namespace steer::proxy
