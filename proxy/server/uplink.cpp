#include "proxy/server/uplink.hpp"

#include "base/random.hpp"

namespace steer::proxy {
namespace {

transport::Credentials link_credentials(const discovery::ProxyFile& proxy) {
  return {proxy.server_public_key, proxy.link_secret_key};
}

}  // namespace

Uplink::Uplink(zmq::context_t& context, const discovery::ProxyFile& proxy, int streams, bool is_proxy)
    : id_(base::make_nonce()), is_proxy_(is_proxy), context_(&context), proxy_(proxy) {
  connect();
  while (std::ssize(streams_) < streams)
    streams_.emplace_back(context, proxy.endpoint, link_credentials(proxy), buffers_);
}

void Uplink::connect() {
  auto made = std::make_unique<transport::MonitoredSocket>(
      *context_, proxy_.endpoint, link_credentials(proxy_),
      ZMQ_EVENT_HANDSHAKE_SUCCEEDED | ZMQ_EVENT_DISCONNECTED | ZMQ_EVENT_HANDSHAKE_FAILED_AUTH);
  if (socket_) socket_->socket.abandon();
  socket_ = std::move(made);
}

base::Deadline Uplink::add_poll_items(std::vector<zmq::pollitem_t>& items, base::Clock::time_point now) {
  items.insert(items.end(), {socket_->socket.poll_item(), socket_->monitor.poll_item()});
  base::Deadline next = buffers_.trim(now);
  for (transport::OutgoingStream& stream : streams_) {
    if (!is_proxy_) next = base::earlier(next, stream.close_if_unused(now));
    stream.add_poll_items(items);
  }
  return next;
}

void Uplink::say_hello(std::size_t connection) {
  send(connection, protocol::bytes_of(wire::HelloT{{}, id_, static_cast<std::uint32_t>(connection), is_proxy_}));
}

void Uplink::dial_streams() {
  for (transport::OutgoingStream& stream : streams_) is_connected_ ? stream.dial() : stream.close();
}

void Uplink::follow_connection(std::vector<Change>& changes) {
  while (const auto event = socket_->monitor.next()) {
    const bool was_connected = std::exchange(is_connected_, event->kind == ZMQ_EVENT_HANDSHAKE_SUCCEEDED);
    if (is_connected_) say_hello(0);
    if (is_proxy_ || !is_connected_) dial_streams();
    if (event->kind == ZMQ_EVENT_HANDSHAKE_FAILED_AUTH) changes.push_back(Change::key_rejected);
    if (is_connected_ != was_connected) changes.push_back(is_connected_ ? Change::connected : Change::disconnected);
    if (!was_connected || is_connected_) continue;
    try {
      connect();                       // ZeroMQ does not dial again after bytes that were altered on the way
    } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): with no descriptor, the old socket has to do
    }
  }
}

Uplink::Events Uplink::serve(const transport::ReadyItems& ready) {
  Events events;
  if (ready.has(socket_->monitor.poll_item())) follow_connection(events.changes);
  if (auto received = ready.has(socket_->socket.poll_item()) ? socket_->socket.receive() : std::nullopt)
    events.arrivals.push_back({0, std::move(*received)});
  for (std::size_t number = 1; number <= streams_.size(); ++number) {
    transport::OutgoingStream::Events of_stream = streams_[number - 1].serve(ready);
    if (of_stream.has_opened) say_hello(number);
    for (transport::ReceivedMessage& received : of_stream.messages)
      events.arrivals.push_back({number, std::move(received)});
  }
  for (const Arrival& arrival : events.arrivals) {
    if (const wire::RelayT* relay = arrival.received.envelope.body.AsRelay(); relay != nullptr && relay->is_bulk)
      dial_streams();
  }
  return events;
}

void Uplink::send(std::size_t connection, std::string_view message, const transport::Cells& cells) {
  if (connection == 0) {
    if (is_connected_ && *backlog_ <= transport::largest_backlog) socket_->socket.send_bytes(message, cells, backlog_);
  } else if (connection <= streams_.size()) {
    transport::OutgoingStream& stream = streams_[connection - 1];
    if (stream.is_open() && stream.unsent_bytes() <= transport::largest_backlog) stream.send(message, cells);
  }
}

std::size_t Uplink::next_stream() {
  dial_streams();
  for (std::size_t tried = 0; tried < streams_.size(); ++tried) {
    last_stream_ = last_stream_ % streams_.size() + 1;
    if (streams_[last_stream_ - 1].is_open()) return last_stream_;
  }
  return 0;
}

}  // namespace steer::proxy
