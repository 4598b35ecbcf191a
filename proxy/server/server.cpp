#include "proxy/server/server.hpp"

namespace steer::proxy {

using wire::Role;

Server::Server(ServerEndpoint endpoint, transport::Socket job, const discovery::Contact& contact, Warn warn)
    : endpoint_(std::move(endpoint)),
      job_(std::move(job)),
      contact_(to_json(contact)),
      warn_(std::move(warn)),
      sessions_(contact.id) {}

void Server::run() {
  std::vector<zmq::pollitem_t> items;
  for (int busy_turns = 0;;) {
    items.assign({job_.poll_item()});
    const base::Deadline of_endpoint = endpoint_.listener ? endpoint_.listener->add_poll_items(items, clock_.now())
                                                          : endpoint_.uplink->add_poll_items(items, clock_.now());
    clock_.wait_for(items, base::earlier(of_endpoint, base::earlier(sessions_.next_expiry(), relay_queue_.next_due())));
    const transport::ReadyItems ready(items);
    const bool is_busy = endpoint_.listener ? serve_listener(ready) : serve_uplink(ready);
    if (auto received = ready.has(job_.poll_item()) ? job_.receive() : std::nullopt) {
      if (received->envelope.body.AsLeaving() != nullptr) break;
      from_job(std::move(*received));
    }
    // Pings that are waiting are read first. A flood can delay the end of a lease only by this many turns.
    constexpr int most_busy_turns = 10000;
    if (clock_.has_passed(sessions_.next_expiry()) && (!is_busy || ++busy_turns > most_busy_turns)) {
      sessions_.end_expired_leases(clock_.now());
      busy_turns = 0;
    }
    pass_on();
  }
  sessions_.on_end();
  pass_on();
  if (endpoint_.uplink) announce(true);
}

bool Server::serve_listener(const transport::ReadyItems& ready) {
  transport::Listener& listener = *endpoint_.listener;
  std::vector<transport::ReceivedMessage> messages = listener.serve(ready, clock_.now());
  for (transport::ReceivedMessage& received : messages) {
    if (received.is_over_limit) {
      const wire::CallT* call = received.envelope.body.AsCall();
      listener.send_bytes(received.peer,
                          protocol::refusal(call == nullptr ? 0 : call->id, transport::explain_client_limit()));
    } else {
      from_client({received.peer}, received.role, std::move(received.envelope), received.bytes.to_string_view(),
                  received.cells);
    }
  }
  return !messages.empty();
}

bool Server::serve_uplink(const transport::ReadyItems& ready) {
  Uplink& uplink = *endpoint_.uplink;
  auto [changes, arrivals] = uplink.serve(ready);
  for (const Uplink::Change change : changes) {
    if (change == Uplink::Change::connected) announce(false);
    if (change == Uplink::Change::key_rejected) warn_once("has other keys than it had when the job started");
  }
  for (auto& [connection, received] : arrivals) {
    if (protocol::is_of_another_version(received.envelope))
      warn_once(base::format("speaks protocol {}, and libsteer {}. Upgrade the older", received.envelope.protocol,
                             protocol::version));
    wire::RelayT* relay = received.envelope.body.AsRelay();
    if (relay != nullptr && relay->credit != 0)
      uplink.send(connection,
                  protocol::bytes_of(wire::RelayT{.route = relay->route, .returns = true, .credit = relay->credit}));
    auto envelope = relay == nullptr ? std::nullopt : protocol::decode(relay->message);
    if (!envelope) continue;
    relay->route.emplace_back(1, static_cast<char>(connection));
    from_client(std::move(relay->route), relay->role, std::move(*envelope), relay->message, received.cells);
  }
  return !arrivals.empty();
}

void Server::from_client(Route route, Role role, wire::EnvelopeT envelope, std::string_view bytes,
                         const transport::Cells& cells) {
  if (protocol::is_of_another_version(envelope))
    return send(std::move(route),
                protocol::refusal(0, protocol::explain_versions(envelope.protocol, protocol::version)));
  wire::CallT* call = envelope.body.AsCall();

  if (role != Role::client && role != Role::reader) return;
  if (const auto rank = protocol::addressed_rank(envelope.body)) {
    wire::RelayT request{{}, "", role, std::move(route), std::string(bytes)};
    request.rank = *rank;
    // A push does not enter the tree, and rank 0 bounds what it keeps of them.
    if (envelope.body.AsValuesPush() == nullptr) return relay_queue_.post(std::move(request));
    if (role == Role::client) job_.send_bytes(protocol::bytes_of(std::move(request)), cells);
  } else if (call != nullptr) {
    sessions_.on_call(route, role, std::move(*call), clock_.now());
  }
}

void Server::from_job(transport::ReceivedMessage received) {
  if (wire::ReplyT* reply = received.envelope.body.AsReply()) return sessions_.on_reply(std::move(*reply));
  wire::RelayT* relay = received.envelope.body.AsRelay();
  if (relay == nullptr) return;
  relay_queue_.on_return(relay->ticket);
  if (!relay->message.empty()) send(std::move(relay->route), std::move(relay->message), received.cells);
}

void Server::pass_on() {
  for (wire::CallT& call : sessions_.take_calls()) job_.send(std::move(call));
  while (auto request = relay_queue_.take_due(clock_.now())) job_.send(std::move(*request));
  for (auto& [route, message] : sessions_.take_outgoing()) send(std::move(route), std::move(message));
}

void Server::send(Route route, std::string message, const transport::Cells& cells) {
  if (endpoint_.listener) return endpoint_.listener->send_bytes(route.back(), message, cells);
  const std::size_t connection = static_cast<unsigned char>(route.back().front());
  route.pop_back();
  const wire::RelayT relay{{}, "", Role::nobody, std::move(route), std::move(message), true};
  endpoint_.uplink->send(connection, protocol::bytes_of(relay), cells);
}

void Server::announce(bool has_ended) {
  endpoint_.uplink->send(0, protocol::bytes_of(wire::AnnouncementT{{}, contact_, {}, has_ended}));
}

void Server::warn_once(const std::string& message) {
  if (!std::exchange(has_warned_, true))
    warn_(base::format("no client can reach the job, since the proxy {} {}.", base::quote(endpoint_.uplink->name()),
                       message));
}

}  // namespace steer::proxy
