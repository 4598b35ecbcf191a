#include "libsteer/runtime/links.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "libsteer/host/limits.hpp"
#include "libsteer/requests/codec.hpp"
#include "proxy/transport/keys.hpp"

namespace steer::runtime {
namespace {

using namespace std::chrono_literals;
using agreement::Rank;
using base::Deadline;
using base::earlier;

// A neighbour that is only stopped keeps its connection, so its link never counts as down.
constexpr auto longest_without_a_connection = 10s;
// Most acknowledgements are part of other messages.
constexpr auto acknowledgement_delay = 100ms;
constexpr std::size_t most_unacknowledged_bytes = 256 << 10;
constexpr std::int64_t most_unsent_bytes = 16 << 20;
constexpr auto wait_at_the_end = 1s;
constexpr auto wait_for_a_decision_at_the_end = 60s;

}  // namespace

Links::Links(agreement::TreePosition position, JobKeys keys, const transport::Address& address)
    : position_(std::move(position)),
      keys_(std::move(keys)),
      authenticator_(context_, keys_.server_secret),
      listener_(authenticator_, transport::PortKind::rank, address, protocol::largest_message) {
  authenticator_.admit(transport::public_key_of(keys_.process_secret), wire::Role::process);
  authenticator_.admit(keys_.client_public, wire::Role::client);
  if (position_.rank != 0) links_[position_.parent];
  for (const agreement::RankRange& subtree : position_.subtrees) links_[subtree.begin];
}

transport::Credentials Links::credentials() const {
  return {transport::public_key_of(keys_.server_secret), keys_.process_secret};
}

void Links::dial() {
  parent_ = std::make_unique<transport::MonitoredSocket>(context_, parent_endpoint_, credentials(),
                                                         ZMQ_EVENT_CONNECTED | ZMQ_EVENT_DISCONNECTED,
                                                         transport::longest_unconfirmed_ms);
}

void Links::join(const std::string& parent_endpoint, base::Clock::duration timeout) {
  if (position_.rank != 0) {
    parent_endpoint_ = parent_endpoint;
    dial();
    Link& link = links_.at(position_.parent);
    ++link.connection;
    send_again(position_.parent, link);
  }
  std::vector<zmq::pollitem_t> none;
  const auto deadline = base::Clock::now() + timeout;
  for (const agreement::RankRange& subtree : position_.subtrees) {
    while (links_.at(subtree.begin).connection == 0) {
      if (base::has_passed(deadline)) {
        throw base::Error(
            "rank {} could not connect to {}. Set STEER_INTERFACE to an interface that all hosts share, and "
            "STEER_PORTS to ports that no firewall closes.",
            subtree.begin, listener_.endpoint());
      }
      wait_for(none, clock_.now() + 100ms);  // only a connection's first message comes before all have joined
    }
  }
}

void Links::transmit(Rank neighbour, Link& link, Buffer::Packet packet) {
  link.acknowledge_at.reset();
  link.unacknowledged_bytes = 0;
  const std::string bytes = protocol::bytes_of(
      wire::HopT{{}, position_.rank, link.connection, packet.sequence, packet.received, std::move(packet.payload)});
  if (!is_parent(neighbour)) {
    if (link.is_connected) listener_.send_bytes(link.peer, bytes);
  } else if (parent_ && !parent_->socket.send_bytes(bytes)) {
    parent_->socket.abandon();  // the socket has stopped reconnecting
    parent_.reset();
    link.is_connected = false;
    dial_at_ = clock_.now();
    timer_ = dial_at_;
  }
}

// The host may have used up its descriptors for now.
void Links::dial_again() {
  dial_at_.reset();
  try {
    dial();
  } catch (const std::exception&) {
    dial_at_ = clock_.now() + 1s;
  }
}

void Links::send_again(Rank neighbour, Link& link) {
  for (Buffer::Packet& packet : link.buffer.send_again()) transmit(neighbour, link, std::move(packet));
}

void Links::send(Rank neighbour, wire::BodyUnion body) {
  Link& link = links_.at(neighbour);
  if (!link.has_left) transmit(neighbour, link, link.buffer.send(protocol::encode(std::move(body))));
}

void Links::send(const agreement::OutgoingMessage& outgoing) {
  constexpr std::size_t largest = protocol::largest_message - 4096;
  Link& link = links_.at(outgoing.to);
  std::string bytes = protocol::encode(to_wire(outgoing.message));
  // The parent would close the connection each time that this oversized message came.
  if (const auto* report = std::get_if<agreement::Report>(&outgoing.message);
      report != nullptr && bytes.size() > largest) {
    agreement::Outcome outcome = report->outcomes.front();
    outcome.result = agreement::Result::failed;
    outcome.detail = base::format("its account of the data is over the limit of {} MiB. Ask for fewer data.",
                                  protocol::largest_message >> 20);
    bytes = protocol::encode(to_wire(agreement::Report{report->number, {outcome}, {}, report->frame}));
  }
  if (link.has_left) return;
  transmit(outgoing.to, link, link.buffer.send(std::move(bytes)));
  if (const auto* decision = std::get_if<agreement::Decision>(&outgoing.message); decision != nullptr && decision->go)
    link.last_decision = link.buffer.sent();
}

std::optional<Rank> Links::child_towards(Rank rank) const {
  const auto subtree = std::ranges::find_if(
      position_.subtrees, [&](agreement::RankRange ranks) { return ranks.begin <= rank && rank < ranks.end; });
  return subtree == position_.subtrees.end() ? std::nullopt : std::optional(subtree->begin);
}

void Links::send_bulk_down(Rank child, std::string_view message, const transport::Cells& cells) {
  const Link& link = links_.at(child);
  listener_.send_bytes(listener_.is_connected(link.stream_peer) ? link.stream_peer : link.peer, message, cells);
}

// Until the stream is open, the link's own connection serves.
void Links::send_bulk_up(std::string_view message, const transport::Cells& cells) {
  if (parent_stream_ && parent_stream_->is_open()) return parent_stream_->send(message, cells);
  if (!cells.bytes.empty()) open_stream();
  if (parent_ && links_.at(position_.parent).is_connected) parent_->socket.send_bytes(message, cells);
}

void Links::open_stream() {
  if (!parent_ || !links_.at(position_.parent).is_connected) return;
  if (!parent_stream_)
    parent_stream_ = std::make_unique<transport::OutgoingStream>(
        context_, parent_endpoint_, credentials(), listener_.buffers(), transport::longest_unconfirmed_ms);
  parent_stream_->dial();
}

void Links::serve_parent_stream(const transport::ReadyItems& ready) {
  transport::OutgoingStream::Events events = parent_stream_->serve(ready);
  if (events.has_opened) parent_stream_->send(protocol::bytes_of(wire::HelloT{.stream = position_.rank}));
  for (transport::ReceivedMessage& received : events.messages) take(std::move(received), true);
}

bool Links::has_room() const {
  std::int64_t bytes = 0;
  for (const auto& [neighbour, link] : links_)
    bytes += listener_.unsent_bytes(link.peer) + listener_.unsent_bytes(link.stream_peer);
  return bytes < most_unsent_bytes;
}

void Links::handle_parent_events() {
  Link& link = links_.at(position_.parent);
  while (const auto event = parent_ ? parent_->monitor.next() : std::nullopt) {
    link.is_connected = event->kind == ZMQ_EVENT_CONNECTED;
    parent_stream_.reset();  // whatever broke the connection may have left the stream silent
    if (!link.is_connected) continue;
    ++link.connection;
    send_again(position_.parent, link);
  }
}

void Links::take(transport::ReceivedMessage received, bool is_from_above) {
  if (received.role == wire::Role::client) return events_.of_clients.push_back(std::move(received));
  if (!is_from_above && received.role != wire::Role::process) return;
  const wire::BodyUnion& body = received.envelope.body;
  if (body.AsRelay() != nullptr || body.AsFieldChunk() != nullptr)
    return events_.of_bulk_data.push_back(std::move(received));
  if (const wire::HelloT* hello = body.AsHello(); hello != nullptr && links_.contains(hello->stream))
    links_.at(hello->stream).stream_peer = received.peer;
  const wire::HopT* hop = body.AsHop();
  const auto link = hop == nullptr ? links_.end() : links_.find(hop->rank);
  if (link == links_.end()) return;
  // A message of an earlier connection may come after the first message of this connection.
  const bool is_new = !is_from_above && hop->connection > link->second.connection;
  if (is_new) {
    link->second.connection = hop->connection;
    link->second.peer = received.peer;
    link->second.stream_peer.clear();
    link->second.is_connected = true;
  }
  take(link->first, link->second, *hop);
  if (is_new) send_again(link->first, link->second);
}

void Links::take(Rank neighbour, Link& link, const wire::HopT& hop) {
  if (!link.buffer.accept(hop.sequence, hop.received)) return;
  auto envelope = protocol::decode(hop.message);
  if (!envelope) return;
  link.has_left = link.has_left || envelope->body.AsLeaving() != nullptr;
  link.unacknowledged_bytes += hop.message.size();
  if (!link.acknowledge_at) link.acknowledge_at = clock_.now() + acknowledgement_delay;
  if (link.has_left || link.unacknowledged_bytes > most_unacknowledged_bytes)
    transmit(neighbour, link, link.buffer.acknowledge());
  if (link.has_left && is_parent(neighbour)) parent_.reset();  // ZeroMQ would go on dialling it
  events_.messages.emplace_back(neighbour, std::move(envelope->body));
}

Deadline Links::run_timers() {
  if (clock_.has_passed(dial_at_)) dial_again();
  Deadline wake;
  for (auto& [neighbour, link] : links_) {
    if (clock_.has_passed(link.acknowledge_at)) transmit(neighbour, link, link.buffer.acknowledge());
    if (!is_parent(neighbour)) link.is_connected = link.is_connected && listener_.is_connected(link.peer);
    if (link.is_connected || link.has_left || link.connection == 0) {
      link.declare_down_at.reset();
      if (std::exchange(link.is_down, false)) events_.links_up.push_back(neighbour);
    } else if (clock_.has_passed(link.declare_down_at)) {
      link.declare_down_at.reset();
      link.is_down = true;
      events_.links_down.push_back(neighbour);
    } else if (!link.declare_down_at && !link.is_down) {
      link.declare_down_at = clock_.now() + longest_without_a_connection;
    }
    wake = earlier(wake, earlier(link.acknowledge_at, link.declare_down_at));
  }
  return earlier(wake, dial_at_);
}

Links::Events Links::wait_for(std::vector<zmq::pollitem_t>& items, Deadline deadline) {
  const std::size_t others = items.size();
  items.push_back(authenticator_.poll_item());
  deadline = earlier(deadline, listener_.add_poll_items(items, clock_.now()));
  if (parent_) items.insert(items.end(), {parent_->monitor.poll_item(), parent_->socket.poll_item()});
  if (parent_stream_) {
    deadline = earlier(deadline, parent_stream_->close_if_unused(clock_.now()));
    parent_stream_->add_poll_items(items);
  }
  clock_.wait_for(items, earlier(deadline, timer_));
  const transport::ReadyItems ready(items);
  if (ready.has(authenticator_.poll_item())) authenticator_.answer();
  for (transport::ReceivedMessage& received : listener_.serve(ready, clock_.now())) take(std::move(received), false);
  if (parent_ && ready.has(parent_->monitor.poll_item())) handle_parent_events();
  if (auto received = parent_ && ready.has(parent_->socket.poll_item()) ? parent_->socket.receive() : std::nullopt)
    take(std::move(*received), true);
  if (parent_stream_) serve_parent_stream(ready);
  items.resize(others);
  timer_ = run_timers();
  return std::exchange(events_, {});
}

void Links::drain() {
  std::vector<zmq::pollitem_t> none;
  for (const auto start = clock_.now();;) {
    Deadline last;
    for (auto& [neighbour, link] : links_) {
      const bool lacks_a_decision = link.buffer.confirmed() < link.last_decision;
      if (link.has_left || link.buffer.kept().empty() || (link.is_down && !lacks_a_decision)) continue;
      last = std::max(last, Deadline(start + (lacks_a_decision ? wait_for_a_decision_at_the_end : wait_at_the_end)));
    }
    if (!last || clock_.has_passed(last)) return;
    wait_for(none, last);
  }
}

}  // namespace steer::runtime
