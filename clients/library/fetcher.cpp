#include "clients/library/fetcher.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <limits>

#include "clients/library/discovery.hpp"
#include "xml-schema/text.hpp"
#include "xml-schema/type.hpp"

namespace steer::client {
namespace {

using protocol::Clock;
using schema::say;

constexpr std::size_t window = 8;          // chunks asked for at once
constexpr std::size_t most_sockets = 200;  // each takes two descriptors

std::span<std::byte> allocate(std::optional<std::int64_t> bytes, Datum& datum) {
  const std::int64_t memory = std::int64_t{sysconf(_SC_PHYS_PAGES)} * sysconf(_SC_PAGESIZE);
  void* cells = bytes && *bytes < memory ? std::calloc(static_cast<std::size_t>(*bytes) + 1, 1) : nullptr;
  if (!bytes || cells == nullptr) {
    throw Error(
        Error::Kind::refused,
        say("cannot read {}: its {} MiB do not fit in this host's memory. Ask for less, with --region or --stride.",
            datum.id, bytes.value_or(0) >> 20));
  }
  datum.keeper = std::shared_ptr<void>(cells, std::free);
  datum.bytes = {static_cast<std::byte*>(cells), static_cast<std::size_t>(*bytes)};
  return {static_cast<std::byte*>(cells), datum.bytes.size()};
}

template <typename Real>
void fill_with_nan(std::span<std::byte> bytes) {
  std::fill_n(reinterpret_cast<Real*>(bytes.data()), bytes.size() / sizeof(Real),
              std::numeric_limits<Real>::quiet_NaN());
}

// False if the message is no chunk of this datum: one may be left over from a fetch that was given up.
bool accept(const protocol::Received& received, const wire::DatumT& offer, std::uint64_t frame,
            redistribution::Delivery& delivery) {
  const wire::ChunkT* chunk = received.envelope.body.AsChunk();
  if (chunk == nullptr || chunk->frame != frame || chunk->datum != offer.index) return false;
  if (chunk->gone) {
    throw Error(
        Error::Kind::cancelled,
        say("cannot read {}: rank {} has dropped the frame, since this client was silent for too long. Ask again.",
            offer.id, chunk->rank));
  }
  const auto holder =
      std::ranges::lower_bound(offer.holders, chunk->rank, {}, [](const auto& entry) { return entry->rank; });
  std::vector<redistribution::Piece> pieces(chunk->pieces.size());
  std::ranges::transform(chunk->pieces, pieces.begin(),
                         [](const wire::Piece& piece) { return protocol::from_wire(piece); });
  delivery.accept({static_cast<std::size_t>(holder - offer.holders.begin()), chunk->index}, std::move(pieces),
                  {received.cells.data<std::byte>(), received.cells.size()});
  return true;
}

}  // namespace

Datum Fetcher::fetch(const wire::DatumT& offer, std::uint64_t frame, const redistribution::Selection& selection,
                     const Wait& wait) {
  Datum datum{offer.id, offer.release, offer.units, Type{offer.type}, offer.components};
  const std::size_t axes = offer.global_shape.size();
  const auto type = schema::storage_type(offer.type);
  if (!type || axes > redistribution::most_axes || (axes == 0 && offer.scalar.size() != size_of(*type))) {
    throw Error(Error::Kind::refused,
                say("cannot read {}: this client does not know its kind. Upgrade the client.", datum.id));
  }
  if (axes == 0) {
    std::memcpy(allocate(std::ssize(offer.scalar), datum).data(), offer.scalar.data(), offer.scalar.size());
    return datum;
  }
  try {
    const redistribution::Cut cut = resolve(selection, offer.global_shape);
    datum.shape.assign(cut.shape.begin(), cut.shape.begin() + axes);
    datum.origin.assign(cut.origin.begin(), cut.origin.begin() + axes);
    datum.step.assign(cut.step.begin(), cut.step.begin() + axes);
    const redistribution::Cell cell{size_of(*type), datum.components};
    const std::span<std::byte> cells = allocate(redistribution::bytes_in(cut.shape, cell.bytes()), datum);
    fill_holes(cells, datum.type);

    std::vector<std::size_t> chunk_counts(offer.holders.size());
    std::ranges::transform(offer.holders, chunk_counts.begin(), [](const auto& holder) { return holder->chunks; });
    redistribution::Delivery delivery({dense_block({{}, cut.shape}, cells.data(), cell)}, cell, chunk_counts, window);
    pull(offer, frame, delivery, wait);
    datum.unowned = std::max<std::int64_t>(redistribution::Box{{}, cut.shape}.cells() - delivery.cells_accepted(), 0);
  } catch (const std::invalid_argument& failure) {
    throw Error(Error::Kind::refused, say("cannot read {}: {}", datum.id, failure.what()));
  }
  return datum;
}

// Only the chunks tell which cells have an owner, so all start as holes. Integers start as 0.
void Fetcher::fill_holes(std::span<std::byte> cells, Type type) {
  constexpr std::size_t between_pings = std::size_t{16} << 20;
  for (std::size_t done = 0; done < cells.size(); done += between_pings) {
    const std::span<std::byte> part = cells.subspan(done, std::min(between_pings, cells.size() - done));
    if (type == Type::float32 || type == Type::complex64) fill_with_nan<float>(part);
    if (type == Type::float64 || type == Type::complex128) fill_with_nan<double>(part);
    connection_->keep_alive();
  }
}

void Fetcher::pull(const wire::DatumT& offer, std::uint64_t frame, redistribution::Delivery& delivery,
                   const Wait& wait) {
  std::vector<zmq::pollitem_t> items;
  for (Clock::duration silence{}; !delivery.is_whole();) {
    while (const auto id = delivery.next_request()) {
      socket_to(offer.holders[id->owner]->endpoint).send(wire::PullT{{}, frame, offer.index, id->index});
    }
    // Whatever is awaited was asked for on one of the sockets that were used last.
    items.clear();
    for (auto socket = sockets_.begin(); socket != sockets_.end() && items.size() < window; ++socket)
      items.push_back(socket->poll_item());
    protocol::wait_for(items, wait.next_look());
    silence += tick;
    auto socket = sockets_.begin();
    for (const zmq::pollitem_t& item : items) {
      const auto received = item.revents != 0 ? socket->receive() : std::nullopt;
      if (received && accept(*received, offer, frame, delivery)) silence = {};
      ++socket;
    }
    connection_->keep_alive();
    const auto awaited = delivery.awaited();
    if (!awaited) continue;
    const wire::HolderT& holder = *offer.holders[awaited->owner];
    if (const auto reason = wait.reason_to_stop()) {
      throw Error(Error::Kind::cancelled,
                  say("{}, reading {} from rank {}. The request was cancelled.", *reason, offer.id, holder.rank));
    }
    if (silence > longest_silence / 5) connection_->check_listed();
    if (silence > longest_silence) {
      throw Error(Error::Kind::cancelled, say("cannot read {}: rank {} does not answer at {}. See whether it has died, "
                                              "and whether this host can reach it.",
                                              offer.id, holder.rank, holder.endpoint));
    }
  }
}

protocol::Socket& Fetcher::socket_to(const std::string& endpoint) {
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
