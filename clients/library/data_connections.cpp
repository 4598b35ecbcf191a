#include "clients/library/data_connections.hpp"

#include <algorithm>

#include "base/setting.hpp"
#include "clients/library/link_estimator.hpp"
#include "proxy/protocol/compression.hpp"
#include "proxy/transport/address.hpp"

namespace steer::client {
namespace {

using base::choice_of;
using base::environment;

constexpr std::size_t most_sockets = 200;  // each takes two descriptors

}  // namespace

Transport::Transport(const Options& options) {
  const std::string choice =
      choice_of("the transport", options.transport.empty() ? environment("STEER_TRANSPORT") : options.transport,
                {"auto", "tcp", "relay"});
  may_share_memory = choice == "auto";
  must_relay = choice == "relay";
  const std::string compression = choice_of("STEER_COMPRESS", environment("STEER_COMPRESS"), {"auto", "on", "off"});
  if (compression != "auto") compresses = compression == "on";
  if (compresses.value_or(false) && !protocol::can_compress())
    throw base::Error("STEER_COMPRESS is on, and this host has no libzstd.so.1. Install Zstandard, or unset it.");
  streams = transport::streams_setting(streams);
}

DataConnections::DataConnections(zmq::context_t& context, const discovery::Contact& contact, const Transport& transport)
    : context_(&context),
      contact_(&contact),
      streams_(transport.streams),
      is_relayed_(transport.must_relay || contact.ranks_public_key.empty()),
      shares_memory_(transport.may_share_memory && !crosses_network()) {}

transport::Socket DataConnections::dial(const std::string& endpoint) const {
  transport::Socket socket = transport::Socket::dial(
      *context_, endpoint,
      {is_relayed_ ? contact_->server_public_key : contact_->ranks_public_key, contact_->client_secret_key});
  socket.abandon();
  return socket;
}

void DataConnections::start_relaying() {
  is_relayed_ = true;
  shares_memory_ = false;
  connections_.clear();
}

DataConnections::Route& DataConnections::to(const wire::ChunkHolderT& rank) {
  if (!is_relayed_ && crosses_network() && transport::is_loopback(rank.endpoint) &&
      contact_->process.host != base::this_process().host)
    start_relaying();
  const auto endpoint_of = [](const Route& route) -> const std::string& { return route.socket.endpoint(); };
  const auto known = !is_relayed_                      ? std::ranges::find(connections_, rank.endpoint, endpoint_of)
                     : connections_.size() == streams_ ? std::prev(connections_.end())
                                                       : connections_.end();
  if (known != connections_.end()) {
    connections_.splice(connections_.begin(), connections_, known);
  } else {
    if (connections_.size() == most_sockets) connections_.pop_back();
    connections_.push_front({dial(is_relayed_ ? contact_->endpoint : rank.endpoint), shares_memory_});
  }
  return connections_.front();
}

void DataConnections::send(Route& route, const std::string& message) {
  if (route.socket.send_bytes(message)) return;
  route.socket = dial(route.socket.endpoint());
  route.socket.send_bytes(message);
}

std::vector<transport::ReceivedMessage> DataConnections::receive(base::Clock::time_point until) {
  std::vector<zmq::pollitem_t> items;
  for (auto route = connections_.begin(); route != connections_.end() && items.size() < LinkEstimator::widest_window;
       ++route)
    items.push_back(route->socket.poll_item());
  transport::wait_for(items, until);
  std::vector<transport::ReceivedMessage> all;
  auto route = connections_.begin();
  for (const zmq::pollitem_t& item : items) {
    if (auto received = item.revents != 0 ? route->socket.receive() : std::nullopt) {
      all.push_back(std::move(*received));
      route->has_answered = true;
    }
    ++route;
  }
  return all;
}

bool DataConnections::give_up_on(const wire::ChunkHolderT& rank) {
  if (is_relayed_ || transport::is_loopback(rank.endpoint) || to(rank).has_answered) return false;
  start_relaying();
  return true;
}

}  // namespace steer::client
