#include "proxy/server/uplink.hpp"

#include "base/random.hpp"

namespace steer::proxy {
namespace {

constexpr int events = ZMQ_EVENT_HANDSHAKE_SUCCEEDED | ZMQ_EVENT_DISCONNECTED | ZMQ_EVENT_HANDSHAKE_FAILED_AUTH;

}  // namespace

Uplink::Uplink(zmq::context_t& context, const discovery::ProxyFile& proxy, int bulk_streams, bool is_proxy)
    : name_(proxy.name), id_(base::make_nonce()), is_proxy_(is_proxy) {
  const transport::Credentials credentials{proxy.server_public_key, proxy.link_secret_key};
  for (int stream = 0; stream <= bulk_streams; ++stream) {
    streams_.push_back({std::make_unique<transport::MonitoredSocket>(context, proxy.endpoint, credentials, events),
                        std::make_shared<std::atomic<std::int64_t>>()});
  }
}

void Uplink::add_poll_items(std::vector<zmq::pollitem_t>& items) {
  for (const Stream& stream : streams_)
    items.insert(items.end(), {stream.connection->socket.poll_item(), stream.connection->monitor.poll_item()});
}

std::vector<Uplink::Change> Uplink::take_changes(std::span<const zmq::pollitem_t> items) {
  std::vector<Change> changes;
  for (std::uint32_t i = 0; i < streams_.size(); ++i) {
    Stream& stream = streams_[i];
    while (const auto event =
               items[std::size_t{2} * i + 1].revents != 0 ? stream.connection->monitor.next() : std::nullopt) {
      const bool was_connected = std::exchange(stream.is_connected, event->kind == ZMQ_EVENT_HANDSHAKE_SUCCEEDED);
      if (stream.is_connected) send(i, protocol::bytes_of(wire::HelloT{{}, id_, i, is_proxy_}));
      if (i != 0) continue;
      if (event->kind == ZMQ_EVENT_HANDSHAKE_FAILED_AUTH) changes.push_back(Change::key_rejected);
      if (stream.is_connected != was_connected)
        changes.push_back(stream.is_connected ? Change::connected : Change::disconnected);
    }
  }
  return changes;
}

std::vector<Uplink::Arrival> Uplink::receive(std::span<const zmq::pollitem_t> items) {
  std::vector<Arrival> arrivals;
  for (std::size_t i = 0; i < streams_.size(); ++i) {
    if (auto received = items[2 * i].revents != 0 ? streams_[i].connection->socket.receive() : std::nullopt)
      arrivals.push_back({i, std::move(*received)});
  }
  return arrivals;
}

void Uplink::send(std::size_t stream, std::string_view message, const transport::SharedBytes& cells) {
  if (stream >= streams_.size()) return;
  const Stream& to = streams_[stream];
  if (to.is_connected && *to.backlog <= transport::largest_backlog)
    to.connection->socket.send_bytes(message, cells, to.backlog);
}

std::size_t Uplink::next_bulk_stream() {
  for (std::size_t tried = 1; tried < streams_.size(); ++tried) {
    last_bulk_stream_ = last_bulk_stream_ % (streams_.size() - 1) + 1;
    if (streams_[last_bulk_stream_].is_connected) return last_bulk_stream_;
  }
  return 0;
}

}  // namespace steer::proxy
