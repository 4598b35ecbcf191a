#include "clients/library/puller.hpp"

#include <algorithm>

#include "clients/library/discovery.hpp"
#include "proxy/protocol/query.hpp"
#include "xml-schema/text.hpp"

namespace steer::client {
namespace {

using protocol::chunk_bytes;
using protocol::Clock;
using schema::say;

constexpr std::size_t slots = 16;          // parcels asked for at once
constexpr std::size_t most_sockets = 200;  // each takes two descriptors

bool answers(const wire::ChunkT* chunk, const Errand& errand, ParcelId parcel) {
  return chunk != nullptr && chunk->number == errand.reply.number && chunk->frame == errand.reply.frame &&
         chunk->datum == errand.reading.datum && chunk->rank == parcel.holder->rank && chunk->index == parcel.index;
}

void check_present(const wire::ChunkT& chunk, const Errand& errand) {
  if (!chunk.failure.empty())
    throw Error(Error::Kind::refused,
                schema::printable(say("cannot read {} on rank {}: {}", errand.id, chunk.rank, chunk.failure)));
  if (!chunk.gone) return;
  throw Error(
      Error::Kind::cancelled,
      say("cannot read {}: rank {} has dropped the frame, since this client was silent for too long. Ask again.",
          errand.id, chunk.rank));
}

}  // namespace

void Puller::pull(const Errand& errand, const std::vector<ParcelId>& parcels, const Use& use) {
  if (parcels.empty()) return;
  // It is kept only after a success, since otherwise a rank may yet write into it.
  std::unique_ptr<protocol::Memory> window = std::move(window_);
  if (!window && shared_ && parcels.size() > 2) window = protocol::Memory::make(slots * chunk_bytes, true);
  std::array<std::optional<protocol::Received>, slots> arrived;
  std::size_t asked = 0;
  Clock::duration silence{};
  for (std::size_t used = 0; used < parcels.size();) {
    for (; asked < std::min(parcels.size(), used + slots); ++asked)
      ask(errand, parcels[asked], asked % slots, window.get());
    if (const auto next = std::exchange(arrived[used % slots], std::nullopt)) {
      const wire::ChunkT& chunk = *next->envelope.body.AsChunk();
      check_present(chunk, errand);
      const bool in_window = chunk.in_window && window && chunk.bytes <= chunk_bytes;
      use(used, chunk,
          in_window ? window->bytes().subspan(used % slots * chunk_bytes, chunk.bytes)
                    : std::span(next->cells.data<std::byte>(), next->cells.size()));
      ++used;
      silence = {};
      continue;
    }
    silence += tick;
    for (protocol::Received& received : receive(errand.wait)) {
      silence = {};
      // What fits no slot is left over from a pull that was given up.
      for (std::size_t position = used; position < asked; ++position) {
        if (!answers(received.envelope.body.AsChunk(), errand, parcels[position])) continue;
        arrived[position % slots] = std::move(received);
        break;
      }
    }
    check_patience(errand, *parcels[used].holder, silence);
  }
  window_ = std::move(window);
}

void Puller::ask(const Errand& errand, ParcelId parcel, std::size_t slot, const protocol::Memory* window) {
  wire::PullT pull;
  pull.number = errand.reply.number;
  pull.frame = errand.reply.frame;
  pull.datum = errand.reading.datum;
  pull.index = parcel.index;
  if (window != nullptr) pull.window = window->offer();
  pull.offset = slot * chunk_bytes;
  socket_to(parcel.holder->endpoint).send(std::move(pull));
}

// Whatever is awaited was asked for on one of the sockets that were used last.
std::vector<protocol::Received> Puller::receive(const Wait& wait) {
  std::vector<zmq::pollitem_t> items;
  for (auto socket = sockets_.begin(); socket != sockets_.end() && items.size() < slots; ++socket)
    items.push_back(socket->poll_item());
  protocol::wait_for(items, wait.next_look());
  std::vector<protocol::Received> all;
  auto socket = sockets_.begin();
  for (const zmq::pollitem_t& item : items) {
    if (auto received = item.revents != 0 ? socket->receive() : std::nullopt) all.push_back(std::move(*received));
    ++socket;
  }
  return all;
}

void Puller::check_patience(const Errand& errand, const wire::HolderT& holder, Clock::duration silence) {
  connection_->keep_alive();
  if (const auto reason = errand.wait.reason_to_stop()) {
    throw Error(Error::Kind::cancelled,
                say("{}, reading {} from rank {}. The request was cancelled.", *reason, errand.id, holder.rank));
  }
  if (silence > longest_silence / 5) connection_->check_listed();
  if (silence <= longest_silence) return;
  throw Error(
      Error::Kind::cancelled,
      say("cannot read {}: rank {} does not answer at {}. See whether it has died, and whether this host can reach it.",
          errand.id, holder.rank, holder.endpoint));
}

protocol::Socket& Puller::socket_to(const std::string& endpoint) {
  const auto known = std::ranges::find(sockets_, endpoint, &protocol::Socket::endpoint);
  if (known != sockets_.end()) {
    sockets_.splice(sockets_.begin(), sockets_, known);
  } else {
    if (sockets_.size() == most_sockets) sockets_.pop_back();
    sockets_.push_front(protocol::Socket::dial(*context_, endpoint, credentials_of(connection_->contact())));
    sockets_.front().abandon();
  }
  return sockets_.front();
}

}  // namespace steer::client
