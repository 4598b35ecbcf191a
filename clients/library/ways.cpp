#include "clients/library/ways.hpp"

#include <algorithm>

#include "clients/library/gauge.hpp"
#include "proxy/protocol/address.hpp"
#include "proxy/protocol/compression.hpp"
#include "proxy/protocol/setting.hpp"

namespace steer::client {
namespace {

using protocol::choice_of;
using protocol::environment;

constexpr std::size_t most_sockets = 200;  // each takes two descriptors

}  // namespace

Transport::Transport(const Options& options) {
  const std::string way =
      choice_of("the transport", options.transport.empty() ? environment("STEER_TRANSPORT") : options.transport,
                {"auto", "tcp", "relay"});
  may_share_memory = way == "auto";
  must_relay = way == "relay";
  const std::string compression = choice_of("STEER_COMPRESS", environment("STEER_COMPRESS"), {"auto", "on", "off"});
  if (compression != "auto") compresses = compression == "on";
  if (compresses.value_or(false) && !protocol::can_compress())
    throw schema::Error("STEER_COMPRESS is on, and this host has no libzstd.so.1. Install Zstandard, or unset it.");
  streams = protocol::streams_setting(streams);
}

Ways::Ways(zmq::context_t& context, const protocol::Contact& contact, const Transport& transport)
    : context_(&context),
      contact_(&contact),
      streams_(transport.streams),
      is_relayed_(transport.must_relay || contact.ranks_public_key.empty()),
      shares_memory_(transport.may_share_memory && !is_far()) {}

protocol::Socket Ways::dial(const std::string& endpoint) const {
  protocol::Socket socket = protocol::Socket::dial(
      *context_, endpoint,
      {is_relayed_ ? contact_->server_public_key : contact_->ranks_public_key, contact_->client_secret_key});
  socket.abandon();
  return socket;
}

void Ways::start_relaying() {
  is_relayed_ = true;
  shares_memory_ = false;
  ways_.clear();
}

Ways::Way& Ways::to(const wire::HolderT& rank) {
  if (!is_relayed_ && is_far() && protocol::is_loopback(rank.endpoint) &&
      contact_->process.host != protocol::this_process().host)
    start_relaying();
  if (is_relayed_ && !contact_->relays) {
    throw schema::Error(
        "the job {} cannot send its data through one port. Upgrade the simulation's libsteer, or run "
        "this where its ranks can be reached.",
        schema::quote(contact_->job));
  }
  const auto endpoint_of = [](const Way& way) -> const std::string& { return way.socket.endpoint(); };
  const auto known = !is_relayed_               ? std::ranges::find(ways_, rank.endpoint, endpoint_of)
                     : ways_.size() == streams_ ? std::prev(ways_.end())
                                                : ways_.end();
  if (known != ways_.end()) {
    ways_.splice(ways_.begin(), ways_, known);
  } else {
    if (ways_.size() == most_sockets) ways_.pop_back();
    ways_.push_front({dial(is_relayed_ ? contact_->endpoint : rank.endpoint), shares_memory_});
  }
  return ways_.front();
}

void Ways::send(Way& way, const std::string& message) {
  if (way.socket.send_bytes(message)) return;
  way.socket = dial(way.socket.endpoint());
  way.socket.send_bytes(message);
}

std::vector<protocol::Received> Ways::receive(protocol::Clock::time_point until) {
  std::vector<zmq::pollitem_t> items;
  for (auto way = ways_.begin(); way != ways_.end() && items.size() < Gauge::widest_window; ++way)
    items.push_back(way->socket.poll_item());
  protocol::wait_for(items, until);
  std::vector<protocol::Received> all;
  auto way = ways_.begin();
  for (const zmq::pollitem_t& item : items) {
    if (auto received = item.revents != 0 ? way->socket.receive() : std::nullopt) {
      all.push_back(std::move(*received));
      way->has_answered = true;
    }
    ++way;
  }
  return all;
}

bool Ways::give_up_on(const wire::HolderT& rank) {
  if (is_relayed_ || !contact_->relays || protocol::is_loopback(rank.endpoint) || to(rank).has_answered) return false;
  start_relaying();
  return true;
}

}  // namespace steer::client
