#include "libsteer/steering/links.hpp"

#include <algorithm>

#include "libsteer/steering/codec.hpp"
#include "proxy/protocol/keys.hpp"
#include "xml-schema/text.hpp"

namespace steer::runtime {
namespace {

constexpr std::int64_t largest_message = std::int64_t{64} << 20;  // a report names every rank that holds a chunk

}  // namespace

Links::Links(agreement::Seat seat, JobKeys keys, const protocol::Address& address)
    : seat_(std::move(seat)),
      keys_(std::move(keys)),
      doorkeeper_(context_, keys_.server_secret,
                  {{protocol::public_key_of(keys_.process_secret), wire::Role::process},
                   {keys_.client_public, wire::Role::client}}),
      listener_(doorkeeper_.listen(address, largest_message, 0)) {}

void Links::join(const std::string& parent_endpoint, protocol::Clock::time_point deadline) {
  if (seat_.rank != 0) {
    protocol::Socket parent = protocol::Socket::dial(
        context_, parent_endpoint, {protocol::public_key_of(keys_.server_secret), keys_.process_secret});
    parent.send(wire::JoinT{{}, seat_.rank});
    parent_ = std::move(parent);
  }
  std::vector items{doorkeeper_.poll_item(), listener_.poll_item()};
  for (const agreement::RankRange& subtree : seat_.subtrees) {
    while (!children_.contains(subtree.begin)) {
      if (protocol::has_passed(deadline)) {
        throw schema::Error(
            "rank {} could not connect to {}. Set STEER_INTERFACE to an interface that all hosts share.", subtree.begin,
            listener_.endpoint());
      }
      protocol::wait_for(items, deadline);
      doorkeeper_.answer();
      const auto received = listener_.receive();
      if (!received || received->role != wire::Role::process) continue;
      if (const wire::JoinT* join = received->envelope.body.AsJoin()) children_[join->rank] = received->peer;
    }
  }
}

void Links::send(const agreement::Letter& letter) {
  const std::string bytes = protocol::encode(to_wire(letter.message));
  if (const auto child = children_.find(letter.to); child != children_.end()) {
    listener_.send_bytes(bytes, child->second);
  } else if (parent_) {
    parent_->send_bytes(bytes, "");
  }
}

std::optional<agreement::Rank> Links::child_behind(const protocol::Received& received) const {
  const auto child = std::ranges::find_if(children_, [&](const auto& entry) { return entry.second == received.peer; });
  if (received.role != wire::Role::process || child == children_.end()) return std::nullopt;
  return child->first;
}

void Links::hang_up_on_parent() {
  if (parent_) parent_->abandon();
  parent_.reset();
}

}  // namespace steer::runtime
