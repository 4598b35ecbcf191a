#include "clients/library/data_connections.hpp"

#include <algorithm>

#include "base/setting.hpp"
#include "clients/library/errors.hpp"
#include "clients/library/link_estimator.hpp"
#include "proxy/protocol/compression.hpp"
#include "proxy/transport/address.hpp"

namespace steer::client {
namespace {

using base::choice_of;
using base::environment;

// A stream has one descriptor. The rest are for the program, and for the streams that are being opened.
std::size_t most_streams_to_ranks() {
  constexpr std::size_t for_opening = 16 * transport::OutgoingStream::descriptors_to_open;
  const std::size_t limit = base::descriptor_limit();
  return std::max(limit - limit / 4, for_opening + 4) - for_opening;
}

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

DataConnections::Route DataConnections::make_route(const std::string& endpoint, const std::string& server_key) const {
  return {{*context_, endpoint, {server_key, contact_->client_secret_key}, buffers_}};
}

void DataConnections::start_relaying() {
  is_relayed_ = true;
  shares_memory_ = false;
  recent_.clear();
  to_ranks_.clear();
}

DataConnections::Route& DataConnections::note_use(Route& route) {
  std::erase(recent_, &route);
  if (recent_.size() == LinkEstimator::widest_window) recent_.erase(recent_.begin());
  return *recent_.emplace_back(&route);
}

DataConnections::Route& DataConnections::to(const wire::ChunkHolderT& rank) {
  if (!is_relayed_ && crosses_network() && transport::is_loopback(rank.endpoint) &&
      contact_->process.host != base::this_process().host)
    start_relaying();
  auto known = to_ranks_.find(rank.endpoint);
  if (known == to_ranks_.end()) {
    if (is_relayed_ || to_ranks_.size() >= most_streams_to_ranks()) return to_job();
    known = to_ranks_.emplace(rank.endpoint, make_route(rank.endpoint, contact_->ranks_public_key)).first;
    known->second.is_shared = shares_memory_;
  }
  return note_use(known->second);
}

DataConnections::Route& DataConnections::to_job() {
  const std::size_t turn = turn_++ % streams_;
  if (turn == to_job_.size()) to_job_.push_back(make_route(contact_->endpoint, contact_->server_public_key));
  Route& next = note_use(to_job_[turn]);
  if (next.stream.is_open()) return next;
  next.stream.dial();
  // A port that is at its limit on clients may admit only one of them.
  const auto open = std::ranges::find_if(to_job_, [](const Route& route) { return route.stream.is_open(); });
  return note_use(open == to_job_.end() ? to_job_.front() : *open);
}

void DataConnections::send(Route& route, const std::string& message, const transport::Cells& cells) {
  if (route.stream.is_open()) return route.stream.send(message, cells);
  if (route.waiting.size() == LinkEstimator::widest_window) route.waiting.erase(route.waiting.begin());
  route.waiting.push_back({message, cells});
  route.stream.dial();
}

DataConnections::Arrivals DataConnections::receive(base::Clock::time_point until) {
  buffers_.trim(until);
  Arrivals all;
  do {
    serve_streams(until, all);
  } while (all.messages.empty() && !all.has_lost_some && !base::has_passed(until));
  return all;
}

void DataConnections::serve_streams(base::Clock::time_point until, Arrivals& all) {
  std::vector<zmq::pollitem_t> items;
  for (Route* route : recent_) {
    if (!route->waiting.empty()) route->stream.dial();
    route->stream.add_poll_items(items);
  }
  transport::wait_for(items, until);
  const transport::ReadyItems ready(items);
  for (Route* route : recent_) {
    transport::OutgoingStream::Events events = route->stream.serve(ready);
    std::ranges::move(events.messages, std::back_inserter(all.messages));
    all.has_lost_some = all.has_lost_some || events.has_broken;
    if (!events.has_opened) continue;
    route->has_opened = true;
    for (const auto& [message, cells] : std::exchange(route->waiting, {})) route->stream.send(message, cells);
  }
}

void DataConnections::check_descriptors() const {
  const bool is_stuck = std::ranges::any_of(recent_, [](const Route* route) { return !route->waiting.empty(); });
  if (is_stuck && !transport::OutgoingStream::has_descriptors_to_dial())
    throw Error(Error::Kind::cancelled, explain_descriptors() + ".");
}

bool DataConnections::give_up_on(const wire::ChunkHolderT& rank) {
  if (is_relayed(rank) || transport::is_loopback(rank.endpoint) || to(rank).has_opened) return false;
  start_relaying();
  return true;
}

}  // namespace steer::client
