#include "proxy/server/client_sessions.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace steer::proxy {
namespace {

using protocol::failure_reply;
using wire::Failure;
using wire::Role;
using wire::Verb;

constexpr auto lease = std::chrono::seconds(10);
constexpr std::size_t most_calls_of_a_client = 64;
// Each key has a share of its own, so that readers can take nothing from clients that steer.
constexpr std::size_t most_calls = 4096;
constexpr std::size_t most_remembered = 2048;  // clients, so that a call which comes again is known
constexpr std::size_t most_kept_replies = 512;
constexpr std::size_t most_kept_bytes = 32 << 20;

bool is_only_for_its_client(Verb verb) {
  return verb == Verb::GetCall || verb == Verb::UploadCall || verb == Verb::TimingCall;
}

// The field in which the verb names an earlier call, if it has one.
std::uint64_t* earlier_call_in(wire::VerbUnion& verb) {
  if (auto* status = verb.AsStatusCall()) return &status->call;
  if (auto* cancel = verb.AsCancelCall()) return &cancel->call;
  if (auto* release = verb.AsReleaseCall()) return &release->call;
  if (auto* set = verb.AsSetCall()) return &set->upload;
  return nullptr;
}

}  // namespace

ClientSessions::Client& ClientSessions::client_called(const Name& name, const wire::CallT& call) {
  if (const auto known = clients_.find(name); known != clients_.end()) return known->second;
  if (++clients_of_[name.first] > most_remembered) {
    auto oldest = clients_.end();
    for (auto other = clients_.lower_bound({name.first, ""}); other != clients_.end(); ++other) {
      if (other->first.first != name.first || !other->second.tickets.empty()) continue;
      if (oldest == clients_.end() || other->second.last_heard < oldest->second.last_heard) oldest = other;
    }
    if (oldest != clients_.end()) {
      forget_replies(oldest->second);
      clients_.erase(oldest);
      --clients_of_[name.first];
    }
  }
  Client& client = clients_[name];
  if (call.acknowledgement) client.conversation.emplace(call.acknowledgement->conversation);
  return client;
}

void ClientSessions::on_call(const Route& route, Role role, wire::CallT call, Time now) {
  call.role = role;
  if (call.job != job_id_ || (call.verb.type == Verb::PingCall && !call.acknowledgement)) {
    Client temporary{route};
    if (call.job == job_id_) return answer_ping(temporary, call, now);
    return send_reply(temporary,
                      failure_reply(call.id, Failure::refused, "this call is for another job. Connect again."));
  }
  const Name name{role, call.acknowledgement ? base::hexadecimal(call.acknowledgement->conversation)
                                             : "/" + base::join(route, "/")};
  Client& client = client_called(name, call);
  client.route = route;
  client.last_heard = now;
  next_expiry_ = base::earlier(next_expiry_, now + lease);
  if (client.conversation && call.acknowledgement) {
    kept_bytes_ -= client.conversation->kept_bytes();
    const bool is_next = client.conversation->accept(*call.acknowledgement);
    kept_bytes_ += client.conversation->kept_bytes();
    if (!is_next) return;
  }
  call.verb.type == Verb::PingCall ? answer_ping(client, call, now) : forward(name, client, std::move(call));
}

void ClientSessions::answer_ping(Client& client, const wire::CallT& ping, Time now) {
  // A reader must not renew a lease that may hold the job.
  if (const auto leased = pending_.find(ping.verb.AsPingCall()->lease);
      leased != pending_.end() && leased->second.client.first == ping.role)
    clients_.at(leased->second.client).last_heard = now;
  wire::ReplyT reply = failure_reply(ping.id, Failure::none, "");
  if (!client.conversation || !ping.acknowledgement) return send_reply(client, std::move(reply));
  if (ping.acknowledgement->again) {
    for (const std::string& kept : client.conversation->kept()) outgoing_.push_back({client.route, kept});
  }
  outgoing_.push_back({client.route, client.conversation->ping(std::move(reply))});
}

void ClientSessions::forward(const Name& name, Client& client, wire::CallT call) {
  if (std::uint64_t* earlier = earlier_call_in(call.verb)) {
    const auto ticket = client.tickets.find(*earlier);
    *earlier = ticket == client.tickets.end() ? 0 : ticket->second;
  }
  if (const wire::ReleaseCallT* released = call.verb.AsReleaseCall()) {
    if (released->call != 0) released->frame != 0 ? calls_.push_back(std::move(call)) : release(released->call);
  } else if (client.tickets.contains(call.id)) {
    send_reply(client, failure_reply(call.id, Failure::refused, "a call with this id is still pending."));
  } else if (client.tickets.size() >= most_calls_of_a_client || pending_of_[call.role] >= most_calls) {
    send_reply(client,
               failure_reply(call.id, Failure::refused,
                             base::format("too many calls are pending: the limit is {} of one client, and {} in all. "
                                          "Try again later.",
                                          most_calls_of_a_client, most_calls)));
  } else {
    pending_[++last_ticket_] = {name, call.id, call.verb.type, false};
    ++pending_of_[call.role];
    client.tickets[call.id] = last_ticket_;
    call.id = last_ticket_;
    calls_.push_back(std::move(call));
  }
}

void ClientSessions::send_reply(Client& client, wire::ReplyT reply) {
  if (!client.conversation) return outgoing_.push_back({client.route, protocol::bytes_of(std::move(reply))});
  if (client.conversation->kept().size() >= most_kept_replies) forget_replies(client);
  outgoing_.push_back({client.route, client.conversation->send(std::move(reply))});
  kept_bytes_ += outgoing_.back().message.size();
  if (kept_bytes_ <= most_kept_bytes) return;
  const auto kept_by = [](const auto& other) {
    return other.second.conversation ? other.second.conversation->kept_bytes() : 0;
  };
  forget_replies(std::ranges::max_element(clients_, {}, kept_by)->second);
}

void ClientSessions::forget_replies(Client& client) {
  if (!client.conversation) return;
  kept_bytes_ -= client.conversation->kept_bytes();
  client.conversation->forget_kept();
}

void ClientSessions::on_reply(wire::ReplyT reply) {
  const Ticket ticket = reply.id;
  const auto found = pending_.find(ticket);
  if (found == pending_.end()) return;
  const bool is_leased = reply.lease != 0;
  reply.id = found->second.id;
  found->second.replied = !reply.more;
  Client& client = clients_.at(found->second.client);
  next_expiry_ = base::earlier(next_expiry_, client.last_heard + lease);
  send_reply(client, std::move(reply));
  if (!is_leased) forget(ticket);
}

void ClientSessions::forget(Ticket ticket) {
  const Pending pending = pending_.extract(ticket).mapped();
  --pending_of_[pending.client.first];
  clients_.at(pending.client).tickets.erase(pending.id);
}

void ClientSessions::release(Ticket ticket) {
  if (is_only_for_its_client(pending_.at(ticket).verb))
    calls_.emplace_back(protocol::call_of(wire::ReleaseCallT{.call = ticket})).role = Role::client;
  forget(ticket);
}

void ClientSessions::end_expired_leases(Time now) {
  next_expiry_.reset();
  for (auto& [name, client] : clients_) {
    if (now < client.last_heard + lease) {
      if (!client.tickets.empty() || (client.conversation && !client.conversation->kept().empty()))
        next_expiry_ = base::earlier(next_expiry_, client.last_heard + lease);
      continue;
    }
    // A client that was only suspended reads this when it continues.
    for (const auto& [id, ticket] : std::map(client.tickets)) {
      const bool ends = is_only_for_its_client(pending_.at(ticket).verb);
      send_reply(client,
                 failure_reply(id, ends ? Failure::cancelled : Failure::unknown,
                               base::format("the job stopped waiting for this client, which was silent for {} s. {}",
                                            lease.count(),
                                            ends ? "Ask again." : "The request stands, and its outcome is unknown.")));
      release(ticket);
    }
    forget_replies(client);
  }
}

void ClientSessions::on_end() {
  for (const auto& [ticket, pending] : pending_) {
    if (!pending.replied)
      send_reply(clients_.at(pending.client), failure_reply(pending.id, Failure::ended, "the job ended."));
  }
}

}  // namespace steer::proxy
