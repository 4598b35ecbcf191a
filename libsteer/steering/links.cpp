#include "libsteer/steering/links.hpp"

#include <algorithm>

#include "libsteer/steering/codec.hpp"
#include "proxy/protocol/keys.hpp"
#include "xml-schema/text.hpp"

namespace steer::runtime {

Links::Links(agreement::Seat seat, JobKeys keys, const protocol::Address& address, int ciphers)
    : seat_(std::move(seat)),
      keys_(std::move(keys)),
      context_(ciphers),
      doorkeeper_(context_, keys_.server_secret),
      listener_(doorkeeper_, protocol::Door::rank, address, protocol::largest_message) {
  doorkeeper_.admit(protocol::public_key_of(keys_.process_secret), wire::Role::process);
  doorkeeper_.admit(keys_.client_public, wire::Role::client);
}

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
            "rank {} could not connect to {}. Set STEER_INTERFACE to an interface that all hosts share, and "
            "STEER_PORTS to ports that no firewall closes.",
            subtree.begin, listener_.endpoint());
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
    listener_.send_bytes(child->second, bytes);
  } else if (parent_) {
    parent_->send_bytes(bytes);
  }
}

bool Links::send_down(const wire::RelayT& errand) {
  const auto subtree = std::ranges::find_if(seat_.subtrees, [&](agreement::RankRange ranks) {
    return ranks.begin <= errand.rank && errand.rank < ranks.end;
  });
  if (subtree == seat_.subtrees.end()) return false;
  listener_.send_bytes(children_.at(subtree->begin), protocol::bytes_of(errand));
  return true;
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
