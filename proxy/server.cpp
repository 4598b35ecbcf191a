#include "proxy/server.hpp"

namespace steer::proxy {

using wire::Role;

Server::Server(Entrance entrance, protocol::Socket job, const protocol::Contact& contact, Warn warn)
    : entrance_(std::move(entrance)),
      job_(std::move(job)),
      contact_(to_json(contact)),
      warn_(std::move(warn)),
      reception_(contact.id) {}

void Server::run() {
  std::vector items{job_.poll_item()};
  if (entrance_.port) items.insert(items.end(), {entrance_.port->poll_item(), entrance_.port->door_item()});
  if (entrance_.proxy) entrance_.proxy->add_poll_items(items);
  for (int busy_turns = 0;;) {
    clock_.wait_for(items, protocol::earlier(reception_.next_lapse(), courier_.next_due()));
    const auto of_clients = std::span(items).subspan(1);
    const bool is_busy = entrance_.port ? serve_port(of_clients) : serve_proxy(of_clients);
    if (auto received = items[0].revents != 0 ? job_.receive() : std::nullopt) {
      if (received->envelope.body.AsFarewell() != nullptr) break;
      from_job(std::move(*received));
    }
    // Pings that are waiting are read first. A flood only puts that off so long.
    constexpr int most_busy_turns = 10000;
    if (clock_.has_passed(reception_.next_lapse()) && (!is_busy || ++busy_turns > most_busy_turns)) {
      reception_.end_lapsed_leases(clock_.now());
      busy_turns = 0;
    }
    pass_on();
  }
  reception_.on_end();
  pass_on();
  if (entrance_.proxy) announce(true);
}

bool Server::serve_port(std::span<const zmq::pollitem_t> items) {
  protocol::Listener& port = *entrance_.port;
  auto received = items[0].revents != 0 ? port.receive() : std::nullopt;
  if (items[1].revents != 0) port.mind_the_door();
  if (!received) return false;
  if (received->is_surplus) {
    const wire::CallT* call = received->envelope.body.AsCall();
    port.send_bytes(received->peer, protocol::refusal(call == nullptr ? 0 : call->id, protocol::explain_surplus()));
  } else {
    from_client({received->peer}, received->role, std::move(received->envelope), received->bytes.to_string_view());
  }
  return true;
}

bool Server::serve_proxy(std::span<const zmq::pollitem_t> items) {
  Uplink& proxy = *entrance_.proxy;
  for (const Uplink::News news : proxy.take_news(items)) {
    if (news == Uplink::News::connected) announce(false);
    if (news == Uplink::News::turned_away) warn_once("has other keys than it had when the job started");
  }
  std::vector<Uplink::Arrival> arrivals = proxy.receive(items);
  for (auto& [stream, received] : arrivals) {
    if (protocol::is_of_another_version(received.envelope))
      warn_once(schema::say("speaks protocol {}, and libsteer {}. Upgrade the older", received.envelope.protocol,
                            protocol::version));
    wire::RelayT* relay = received.envelope.body.AsRelay();
    if (relay != nullptr && relay->credit != 0)
      proxy.send(stream,
                 protocol::bytes_of(wire::RelayT{.route = relay->route, .returns = true, .credit = relay->credit}));
    auto envelope = relay == nullptr ? std::nullopt : protocol::decode(relay->message);
    if (!envelope) continue;
    relay->route.emplace_back(1, static_cast<char>(stream));
    from_client(std::move(relay->route), relay->role, std::move(*envelope), relay->message);
  }
  return !arrivals.empty();
}

void Server::from_client(Route route, Role role, wire::EnvelopeT envelope, std::string_view bytes) {
  if (protocol::is_of_another_version(envelope))
    return send(std::move(route),
                protocol::refusal(0, protocol::explain_versions(envelope.protocol, protocol::version)));
  wire::CallT* call = envelope.body.AsCall();
  const wire::PullT* pull = envelope.body.AsPull();
  if (role != Role::client && role != Role::reader) return;
  if (pull != nullptr || (call != nullptr && call->to_rank)) {
    wire::RelayT errand{{}, "", role, std::move(route), std::string(bytes)};
    errand.rank = pull != nullptr ? pull->rank : call->rank;
    courier_.post(std::move(errand));
  } else if (call != nullptr) {
    reception_.on_call(route, role, std::move(*call), clock_.now());
  }
}

void Server::from_job(protocol::Received received) {
  if (wire::ReplyT* reply = received.envelope.body.AsReply()) return reception_.on_reply(std::move(*reply));
  wire::RelayT* relay = received.envelope.body.AsRelay();
  if (relay == nullptr) return;
  courier_.on_return(relay->ticket);
  if (!relay->message.empty())
    send(std::move(relay->route), std::move(relay->message), protocol::Cells::of(std::move(received.cells)));
}

void Server::pass_on() {
  for (wire::CallT& call : reception_.take_calls()) job_.send(std::move(call));
  while (auto errand = courier_.take_due(clock_.now())) job_.send(std::move(*errand));
  for (auto& [route, message] : reception_.take_letters()) send(std::move(route), std::move(message));
}

void Server::send(Route route, std::string message, const protocol::Cells& cells) {
  if (entrance_.port) return entrance_.port->send_bytes(route.back(), message, cells);
  const std::size_t stream = static_cast<unsigned char>(route.back().front());
  route.pop_back();
  const wire::RelayT relay{{}, "", Role::nobody, std::move(route), std::move(message), true};
  entrance_.proxy->send(stream, protocol::bytes_of(relay), cells);
}

void Server::announce(bool has_ended) {
  entrance_.proxy->send(0, protocol::bytes_of(wire::AnnouncementT{{}, contact_, {}, has_ended}));
}

void Server::warn_once(const std::string& message) {
  if (!std::exchange(has_warned_, true))
    warn_(schema::say("no client can reach the job, since the proxy {} {}.", schema::quote(entrance_.proxy->name()),
                      message));
}

}  // namespace steer::proxy
