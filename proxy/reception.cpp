#include "proxy/reception.hpp"

#include <algorithm>

#include "xml-schema/text.hpp"

namespace steer::proxy {
namespace {

using protocol::failure_reply;
using wire::Failure;
using wire::Role;
using wire::Verb;

constexpr auto lease = std::chrono::seconds(10);
constexpr std::size_t most_calls_of_a_client = 64;
// Each key has a share of its own, so that readers can take nothing from those who steer.
constexpr std::size_t most_calls = 4096;
constexpr std::size_t most_remembered = 2048;  // clients, so that a call which comes again is known
constexpr std::size_t most_kept_replies = 512;
constexpr std::size_t most_kept_bytes = 32 << 20;

bool is_only_for_its_client(Verb verb) {
  return verb == Verb::get || verb == Verb::upload || verb == Verb::timing;
}

}  // namespace

Reception::Client& Reception::client_called(const Name& name, const wire::CallT& call) {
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
  if (call.tally) client.ledger.emplace(call.tally->conversation);
  return client;
}

void Reception::on_call(const Route& route, Role role, wire::CallT call, Time now) {
  call.role = role;
  if (call.job != job_id_ || (call.verb == Verb::ping && !call.tally)) {
    Client passer_by{route};
    if (call.job == job_id_) return answer_ping(passer_by, call, now);
    return tell(passer_by, failure_reply(call.id, Failure::refused, "this call is for another job. Connect again."));
  }
  const Name name{role, call.tally ? schema::hexadecimal(call.tally->conversation) : "/" + schema::join(route, "/")};
  Client& client = client_called(name, call);
  client.route = route;
  client.last_heard = now;
  next_lapse_ = protocol::earlier(next_lapse_, now + lease);
  if (client.ledger && call.tally) {
    kept_bytes_ -= client.ledger->kept_bytes();
    const bool is_next = client.ledger->take(*call.tally);
    kept_bytes_ += client.ledger->kept_bytes();
    if (!is_next) return;
  }
  call.verb == Verb::ping ? answer_ping(client, call, now) : forward(name, client, std::move(call));
}

void Reception::answer_ping(Client& client, const wire::CallT& ping, Time now) {
  // A reader must not keep alive what may hold the job.
  if (const auto leased = pending_.find(ping.lease);
      leased != pending_.end() && leased->second.client.first == ping.role)
    clients_.at(leased->second.client).last_heard = now;
  wire::ReplyT reply = failure_reply(ping.id, Failure::none, "");
  if (!client.ledger || !ping.tally) return tell(client, std::move(reply));
  if (ping.tally->again) {
    for (const std::string& kept : client.ledger->kept()) letters_.push_back({client.route, kept});
  }
  letters_.push_back({client.route, client.ledger->ping(std::move(reply))});
}

void Reception::forward(const Name& name, Client& client, wire::CallT call) {
  const auto target = client.tickets.find(call.target);
  call.target = target == client.tickets.end() ? 0 : target->second;
  if (call.verb == Verb::release) {
    if (call.target != 0) call.frame != 0 ? calls_.push_back(std::move(call)) : release(call.target);
  } else if (client.tickets.contains(call.id)) {
    tell(client, failure_reply(call.id, Failure::refused, "a call with this id is still pending."));
  } else if (client.tickets.size() >= most_calls_of_a_client || pending_of_[call.role] >= most_calls) {
    tell(client, failure_reply(call.id, Failure::refused,
                               schema::say("too many calls are pending: the limit is {} of one client, and {} in all. "
                                           "Try again later.",
                                           most_calls_of_a_client, most_calls)));
  } else {
    pending_[++last_ticket_] = {name, call.id, call.verb, false};
    ++pending_of_[call.role];
    client.tickets[call.id] = last_ticket_;
    call.id = last_ticket_;
    calls_.push_back(std::move(call));
  }
}

void Reception::tell(Client& client, wire::ReplyT reply) {
  if (!client.ledger) return letters_.push_back({client.route, protocol::bytes_of(std::move(reply))});
  if (client.ledger->kept().size() >= most_kept_replies) forget_replies(client);
  letters_.push_back({client.route, client.ledger->count(std::move(reply))});
  kept_bytes_ += letters_.back().message.size();
  if (kept_bytes_ <= most_kept_bytes) return;
  const auto kept_by = [](const auto& other) { return other.second.ledger ? other.second.ledger->kept_bytes() : 0; };
  forget_replies(std::ranges::max_element(clients_, {}, kept_by)->second);
}

void Reception::forget_replies(Client& client) {
  if (!client.ledger) return;
  kept_bytes_ -= client.ledger->kept_bytes();
  client.ledger->forget_kept();
}

void Reception::on_reply(wire::ReplyT reply) {
  const Ticket ticket = reply.id;
  const auto found = pending_.find(ticket);
  if (found == pending_.end()) return;
  const bool is_leased = reply.lease != 0;
  reply.id = found->second.id;
  found->second.replied = !reply.more;
  Client& client = clients_.at(found->second.client);
  next_lapse_ = protocol::earlier(next_lapse_, client.last_heard + lease);
  tell(client, std::move(reply));
  if (!is_leased) forget(ticket);
}

void Reception::forget(Ticket ticket) {
  const Pending pending = pending_.extract(ticket).mapped();
  --pending_of_[pending.client.first];
  clients_.at(pending.client).tickets.erase(pending.id);
}

void Reception::release(Ticket ticket) {
  if (is_only_for_its_client(pending_.at(ticket).verb)) {
    wire::CallT& call = calls_.emplace_back();
    call.verb = Verb::release;
    call.role = Role::client;
    call.target = ticket;
  }
  forget(ticket);
}

void Reception::end_lapsed_leases(Time now) {
  next_lapse_.reset();
  for (auto& [name, client] : clients_) {
    if (now < client.last_heard + lease) {
      if (!client.tickets.empty() || (client.ledger && !client.ledger->kept().empty()))
        next_lapse_ = protocol::earlier(next_lapse_, client.last_heard + lease);
      continue;
    }
    // A client that was only frozen reads this when it thaws.
    for (const auto& [id, ticket] : std::map(client.tickets)) {
      const bool ends = is_only_for_its_client(pending_.at(ticket).verb);
      tell(client, failure_reply(id, ends ? Failure::cancelled : Failure::unknown,
                                 schema::say("the job stopped waiting for this client, which was silent for {} s. {}",
                                             lease.count(),
                                             ends ? "Ask again." : "The request stands, and its outcome is unknown.")));
      release(ticket);
    }
    forget_replies(client);
  }
}

void Reception::on_end() {
  for (const auto& [ticket, pending] : pending_) {
    if (!pending.replied)
      tell(clients_.at(pending.client), failure_reply(pending.id, Failure::ended, "the job ended."));
  }
}

}  // namespace steer::proxy
