#include "libsteer/coupling/peers.hpp"

#include <algorithm>

#include "libsteer/host/host_guards.hpp"
#include "libsteer/host/limits.hpp"
#include "proxy/transport/keys.hpp"
#include "proxy/transport/shared_memory.hpp"

namespace steer::coupling {
namespace {

using base::Clock;
using protocol::item_of;
using protocol::ParticipantId;

// ZeroMQ aborts if binding finds no descriptor with which to list the interfaces. Half of these are left for the
// host's threads, which run meanwhile.
constexpr std::size_t descriptors_to_listen = 12;

}  // namespace

Peers::Peers(zmq::context_t& context, Arena& arena, proxy::ModelConnection& connection,
             std::optional<transport::Address> address)
    : context_(&context), arena_(&arena), connection_(&connection), address_(std::move(address)) {}

Peers::Peer& Peers::peer_of(ParticipantId participant) {
  const auto known = peers_.find(participant);
  if (known != peers_.end()) return known->second;
  return peers_
      .emplace(participant, Peer{{participant ^ connection_->participant(), {connection_->participant(), participant}}})
      .first->second;
}

void Peers::add(const post::RemoteLaneT& remote) {
  if (gone_.contains(remote.participant) || arena_->slot(remote.lane).reader_ending != post::Ending::none) return;
  participants_[remote.lane] = remote.participant;
  Peer& peer = peer_of(remote.participant);
  peer.exports.try_emplace(remote.lane, *arena_, remote);
  peer.has_exported = true;
}

void Peers::end(SlotId lane) {
  const auto participant = participants_.extract(lane);
  const auto peer = participant ? peers_.extract(participant.mapped()) : decltype(peers_)::node_type();
  if (!peer) return;
  gone_.insert(peer.key());
  for (auto& [number, one] : peer.mapped().exports) one.drop();
}

// A post whose cells cannot be opened counts as lost, so its sender sends it again.
void Peers::on_post(transport::ReceivedMessage received) {
  wire::PostT* post = received.envelope.body.AsPost();
  if (post == nullptr || post->to != connection_->participant() || gone_.contains(post->from) || !received.cells.open())
    return;
  const ParticipantId participant = post->from;
  Peer& peer = peer_of(participant);
  if (std::exchange(peer.connection, received.peer) != received.peer && !peer.is_connected()) peer.channel.send_again();
  const std::span<const std::byte> cells = received.cells.bytes;
  const std::vector<std::string> items = peer.channel.take(std::move(*post), Clock::now(), cells.size());
  for (const std::string& bytes : items)
    on_item(participant, peer, protocol::decode_item(bytes), cells.first(&bytes == &items.back() ? cells.size() : 0));
}

void Peers::on_item(ParticipantId participant, Peer& peer, const protocol::Item& item,
                    std::span<const std::byte> cells) {
  if (const post::ListenAddressT* address = item.AsListenAddress()) return connect(peer, *address);
  if (const post::CreditT* credit = item.AsCredit()) {
    if (const auto found = peer.exports.find(credit->lane); found != peer.exports.end())
      found->second.on_credit(*credit);
    return;
  }
  const post::MessageChunkT* chunk = item.AsMessageChunk();
  if (chunk == nullptr || arena_->slot(chunk->lane).ending != post::Ending::none) return;
  const auto [entry, is_new] = peer.imports.try_emplace(chunk->lane, *arena_, chunk->lane);
  if (is_new) participants_[chunk->lane] = participant;
  entry->second.on_chunk(*chunk, cells);
  if (entry->second.is_over()) peer.imports.erase(entry);
  if (std::exchange(peer.has_address, true)) return;
  listen();
  if (listener_) peer.channel.add(item_of(post::ListenAddressT{{}, listener_->endpoint(), transport::this_kernel()}));
}

// Any process with the model's full key may connect, and the same key authenticates this end.
void Peers::listen() {
  if (!address_ || std::exchange(has_tried_to_listen_, true)) return;
  const std::string& key = connection_->contact().client_secret_key;
  try {
    runtime::check_descriptors(descriptors_to_listen);
    authenticator_.emplace(*context_, key).admit(transport::public_key_of(key), wire::Role::process);
    listener_.emplace(*authenticator_, transport::PortKind::rank, *address_, protocol::largest_message);
  } catch (const std::exception& failure) {
    runtime::tell_user("messages from other hosts come through the model's proxy.", failure.what());
  }
}

void Peers::connect(Peer& peer, const post::ListenAddressT& address) {
  if (!address_ || (transport::is_loopback(address.endpoint) && address.kernel != transport::this_kernel())) return;
  const std::string& key = connection_->contact().client_secret_key;
  peer.outgoing = std::make_unique<transport::OutgoingStream>(
      *context_, address.endpoint, transport::Credentials{transport::public_key_of(key), key}, connection_->buffers());
  peer.outgoing->dial();
}

base::Deadline Peers::add_poll_items(std::vector<zmq::pollitem_t>& items) {
  if (authenticator_) items.push_back(authenticator_->poll_item());
  for (auto& [participant, peer] : peers_) {
    if (peer.outgoing) peer.outgoing->add_poll_items(items);
  }
  return listener_ ? listener_->add_poll_items(items, Clock::now()) : std::nullopt;
}

void Peers::serve_outgoing(ParticipantId participant, Peer& peer, const transport::ReadyItems& ready) {
  transport::OutgoingStream::Events events = peer.outgoing->serve(ready);
  for (transport::ReceivedMessage& received : events.messages) {
    received.peer = peer.connection;
    if (const wire::PostT* post = received.envelope.body.AsPost(); post != nullptr && post->from == participant)
      on_post(std::move(received));
  }
  if (!events.has_opened && !events.has_broken) return;
  peer.connection.clear();
  peer.channel.send_again();
  peer.channel.inquire();  // so that the peer learns the new route
}

void Peers::receive(const transport::ReadyItems& ready) {
  if (authenticator_ && ready.has(authenticator_->poll_item())) authenticator_->answer();
  if (listener_) {
    for (transport::ReceivedMessage& received : listener_->serve(ready, Clock::now())) on_post(std::move(received));
  }
  for (auto& [participant, peer] : peers_) {
    if (peer.outgoing) serve_outgoing(participant, peer, ready);
  }
}

// Queues credits and chunks, taking the lanes in turn. Returns false if there was no chunk.
bool Peers::fill_channel(Peer& peer) {
  bool has_added = false;
  for (auto& [lane, one] : peer.imports) {
    if (auto credit = peer.channel.has_room() ? one.next() : std::nullopt) peer.channel.add(item_of(*credit));
  }
  for (bool has_more = true; std::exchange(has_more, false) && peer.channel.has_room();) {
    for (auto& [lane, one] : peer.exports) {
      auto chunk = one.next();
      if (chunk) peer.channel.add(item_of(std::move(chunk->header)), std::move(chunk->cells));
      has_more = has_more || chunk.has_value();
    }
    has_added = has_added || has_more;
  }
  std::erase_if(peer.exports, [](const auto& entry) { return entry.second.is_over(); });
  return has_added;
}

base::Deadline Peers::flush(bool is_finishing) {
  base::Deadline next;
  for (auto& [participant, peer] : peers_) {
    if (fill_channel(peer) && is_finishing) peer.channel.inquire();
    for (const transport::Record& post : peer.channel.flush(Clock::now())) {
      if (peer.outgoing) peer.outgoing->dial();
      if (peer.is_connected()) {
        peer.outgoing->send(post.message, post.cells);
      } else if (listener_ && !peer.connection.empty()) {
        listener_->send_bytes(peer.connection, post.message, post.cells);
      } else {
        connection_->transmit(post);
      }
    }
    next = base::earlier(next, peer.channel.next_due());
  }
  return next;
}

void Peers::send_again() {
  for (auto& [participant, peer] : peers_) {
    if (!peer.is_connected()) peer.channel.send_again();
  }
}

bool Peers::is_settled() const {
  return std::ranges::all_of(peers_, [](const auto& entry) {
    return entry.second.exports.empty() && (!entry.second.has_exported || entry.second.channel.is_settled());
  });
}

bool Peers::trim() {
  bool again = false;
  for (auto& [participant, peer] : peers_) {
    for (auto& [lane, one] : peer.imports) again = one.trim() || again;
  }
  return again;
}

}  // namespace steer::coupling
