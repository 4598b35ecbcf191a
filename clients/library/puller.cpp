#include "clients/library/puller.hpp"

#include <algorithm>
#include <atomic>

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
  std::array<std::optional<protocol::Received>, slots> arrived;
  std::size_t asked = 0;
  Clock::duration silence{};
  for (std::size_t used = 0; used < parcels.size();) {
    for (; asked < std::min(parcels.size(), used + slots); ++asked) ask(errand, parcels[asked]);
    if (const auto next = std::exchange(arrived[used % slots], std::nullopt)) {
      const wire::ChunkT& chunk = *next->envelope.body.AsChunk();
      check_present(chunk, errand);
      if (read(source_at(parcels[used].holder->endpoint), *next, [&](auto cells) { use(used, chunk, cells); })) {
        ++used;
      } else {
        ask(errand, parcels[used]);
      }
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
    check_patience(errand.id, errand.wait, *parcels[used].holder, silence);
  }
}

// False if the rank must be asked again: its pool cannot be mapped, or it has dropped the frame, as it will then say.
bool Puller::read(Source& source, const protocol::Received& received,
                  const std::function<void(std::span<const std::byte>)>& use) {
  const wire::ChunkT& chunk = *received.envelope.body.AsChunk();
  if (!chunk.pool) return use({received.cells.data<std::byte>(), received.cells.size()}), true;
  if (!source.pool || !source.pool->is(*chunk.pool)) source.pool = protocol::Memory::open_pool(*chunk.pool);
  const std::span<std::byte> pool = source.pool ? source.pool->bytes() : std::span<std::byte>();
  if (chunk.bytes > chunk_bytes || chunk.offset >= pool.size() ||
      pool.size() - chunk.offset < chunk_bytes + sizeof chunk.stamp)
    return source.shared = false;
  use(pool.subspan(chunk.offset, chunk.bytes));
#ifndef __SANITIZE_THREAD__  // which has no fences, and sees no other process
  std::atomic_thread_fence(std::memory_order_acquire);
#endif
  return std::atomic_ref(*reinterpret_cast<std::uint64_t*>(&pool[chunk.offset + chunk_bytes])).load() == chunk.stamp;
}

void Puller::ask(const Errand& errand, ParcelId parcel) {
  wire::PullT pull;
  pull.number = errand.reply.number;
  pull.frame = errand.reply.frame;
  pull.datum = errand.reading.datum;
  pull.index = parcel.index;
  Source& source = source_at(parcel.holder->endpoint);
  if (source.shared) pull.kernel = protocol::this_kernel();
  source.socket.send(std::move(pull));
}

// Whatever is awaited was asked for on one of the sockets that were used last.
std::vector<protocol::Received> Puller::receive(const Wait& wait) {
  std::vector<zmq::pollitem_t> items;
  for (auto source = sources_.begin(); source != sources_.end() && items.size() < 2 * slots; ++source)
    items.push_back(source->socket.poll_item());
  protocol::wait_for(items, wait.next_look());
  std::vector<protocol::Received> all;
  auto source = sources_.begin();
  for (const zmq::pollitem_t& item : items) {
    if (auto received = item.revents != 0 ? source->socket.receive() : std::nullopt)
      all.push_back(std::move(*received));
    ++source;
  }
  return all;
}

void Puller::check_patience(const std::string& id, const Wait& wait, const wire::HolderT& holder,
                            Clock::duration silence) {
  connection_->keep_alive();
  if (const auto reason = wait.reason_to_stop()) {
    throw Error(Error::Kind::cancelled,
                say("{}, reading {} from rank {}. The request was cancelled.", *reason, id, holder.rank));
  }
  if (silence > longest_silence / 5) connection_->check_listed();
  if (silence <= longest_silence) return;
  throw Error(
      Error::Kind::cancelled,
      say("cannot read {}: rank {} does not answer at {}. See whether it has died, and whether this host can reach it.",
          id, holder.rank, holder.endpoint));
}

wire::ReplyT Puller::call(const wire::HolderT& rank, wire::CallT call, const std::string& id, const Wait& wait) {
  call.id = ++last_call_;
  tell(rank, std::move(call));
  for (Clock::duration silence{};; silence += tick) {
    for (protocol::Received& received : receive(wait)) {
      wire::ReplyT* reply = received.envelope.body.AsReply();
      if (reply == nullptr || reply->id != last_call_) continue;
      if (reply->failure != wire::Failure::none) throw Error(Error::Kind::refused, schema::printable(reply->message));
      return std::move(*reply);
    }
    check_patience(id, wait, rank, silence);
  }
}

Puller::Source& Puller::source_at(const std::string& endpoint) {
  const auto known =
      std::ranges::find(sources_, endpoint, [](const Source& source) { return source.socket.endpoint(); });
  if (known != sources_.end()) {
    sources_.splice(sources_.begin(), sources_, known);
  } else {
    if (sources_.size() == most_sockets) sources_.pop_back();
    sources_.push_front({protocol::Socket::dial(*context_, endpoint, credentials_of(connection_->contact())), shared_});
    sources_.front().socket.abandon();
  }
  return sources_.front();
}

}  // namespace steer::client
