#include "clients/library/puller.hpp"

#include <algorithm>
#include <atomic>
#include <thread>

#include "proxy/protocol/compression.hpp"
#include "proxy/protocol/query.hpp"
#include "xml-schema/text.hpp"

namespace steer::client {
namespace {

using protocol::chunk_bytes;
using protocol::Clock;
using schema::say;

constexpr std::size_t window_of_ranks = 16;              // parcels asked for at once, where nothing is relayed
constexpr auto longest_stall = std::chrono::minutes(2);  // of a link, while the job answers

bool answers(const wire::ChunkT* chunk, const Errand& errand, ParcelId parcel) {
  return chunk != nullptr && chunk->number == errand.reply.number && chunk->frame == errand.reply.frame &&
         chunk->datum == errand.reading.datum && chunk->rank == parcel.holder->rank && chunk->index == parcel.index;
}

void check_present(const wire::ChunkT& chunk, const Errand& errand) {
  if (!chunk.failure.empty())
    throw Error(Error::Kind::refused,
                schema::printable(say("cannot read {} on rank {}: {}", errand.id, chunk.rank, chunk.failure)));
  if (!chunk.gone) return;
  throw Error(Error::Kind::cancelled,
              say("cannot read {}: rank {} has dropped the frame, since this client was silent for too long or a link "
                  "between ranks was down. Ask again.",
                  errand.id, chunk.rank));
}

}  // namespace

Puller::Puller(zmq::context_t& context, Connection& connection, const Transport& transport)
    : connection_(&connection), ways_(context, connection.contact(), transport), compresses_(transport.compresses) {
  if (ways_.is_relayed()) gauge_.expect_slowness();
}

void Puller::pull(const Errand& errand, const std::vector<ParcelId>& parcels, const Use& use) {
  std::array<Slot, Gauge::widest_window> slots;
  const auto slot_of = [&](std::size_t position) -> Slot& { return slots.at(position % slots.size()); };
  Wait wait = errand.wait;
  Stall stall;
  for (std::size_t used = 0, asked = 0; used < parcels.size();) {
    const std::size_t window = ways_.is_relayed() ? gauge_.window() : window_of_ranks;
    for (; asked < std::min(parcels.size(), used + window); ++asked) {
      slot_of(asked).asked = Clock::now();
      ask(errand, parcels[asked]);
    }
    const wire::HolderT& holder = *parcels[used].holder;
    if (const auto next = std::exchange(slot_of(used).arrived, std::nullopt)) {
      const wire::ChunkT& chunk = *next->envelope.body.AsChunk();
      check_present(chunk, errand);
      if (read(holder, *next, [&](auto cells) { use(used, chunk, cells); })) {
        ++used;
      } else {
        ask(errand, parcels[used]);
      }
      continue;
    }
    std::vector<protocol::Received> arrivals = ways_.receive(wait.next_look());
    if (arrivals.empty()) stall.length += tick;
    for (protocol::Received& received : arrivals) {
      // What fits no slot is left over from a pull that was given up, or has come twice.
      for (std::size_t position = used; position < asked; ++position) {
        if (slot_of(position).arrived || !answers(received.envelope.body.AsChunk(), errand, parcels[position]))
          continue;
        measure(slot_of(position), received);
        slot_of(position).arrived = std::move(received);
        stall = {};
        break;
      }
    }
    if (!endure(stall, errand.id, wait, holder)) continue;
    for (std::size_t position = used; position < asked; ++position) {
      if (!slot_of(position).arrived) ask(errand, parcels[position]);
    }
  }
}

void Puller::measure(const Slot& slot, const protocol::Received& received) {
  const wire::ChunkT& chunk = *received.envelope.body.AsChunk();
  if (chunk.pool) return;
  const Clock::time_point now = Clock::now();
  const Gauge::Arrival arrival{received.cells.size(), now - std::max(std::exchange(last_arrival_, now), slot.asked),
                               now - slot.asked, std::chrono::nanoseconds(chunk.nanoseconds)};
  gauge_.on_chunk(arrival);
  transfer_ = {transfer_.bytes + chunk.bytes, transfer_.bytes_sent + arrival.bytes,
               transfer_.seconds + arrival.waited.count(), ways_.is_relayed()};
}

// False if the rank must be asked again: its pool cannot be mapped, or it has dropped the frame, as it will then say.
bool Puller::read(const wire::HolderT& holder, const protocol::Received& received,
                  const std::function<void(std::span<const std::byte>)>& use) {
  const wire::ChunkT& chunk = *received.envelope.body.AsChunk();
  const std::span cells(received.cells.data<std::byte>(), received.cells.size());
  if (chunk.is_compressed) return use(protocol::expand(cells, chunk.bytes)), true;
  if (!chunk.pool) return use(cells), true;
  Ways::Way& source = ways_.to(holder);
  if (!source.pool || !source.pool->is(*chunk.pool)) source.pool = protocol::Memory::open_pool(*chunk.pool);
  const std::span<std::byte> pool = source.pool ? source.pool->bytes() : std::span<std::byte>();
  const std::uint64_t slot = chunk.offset - chunk.margin;
  if (chunk.margin > chunk_bytes || chunk.bytes > chunk_bytes - chunk.margin || slot >= pool.size() ||
      pool.size() - slot < chunk_bytes + sizeof chunk.stamp)
    return source.is_shared = false;
  use(pool.subspan(chunk.offset, chunk.bytes));
#ifndef __SANITIZE_THREAD__  // which has no fences, and sees no other process
  std::atomic_thread_fence(std::memory_order_acquire);
#endif
  return std::atomic_ref(*reinterpret_cast<std::uint64_t*>(&pool[slot + chunk_bytes])).load() == chunk.stamp;
}

void Puller::ask(const Errand& errand, ParcelId parcel) {
  wire::PullT pull;
  pull.number = errand.reply.number;
  pull.frame = errand.reply.frame;
  pull.datum = errand.reading.datum;
  pull.index = parcel.index;
  pull.rank = parcel.holder->rank;
  pull.reads_margin = true;
  Ways::Way& way = ways_.to(*parcel.holder);
  if (way.is_shared) pull.kernel = protocol::this_kernel();
  pull.compress = compresses_.value_or(ways_.is_far() && gauge_.is_slow()) && protocol::can_compress();
  ways_.send(way, protocol::bytes_of(std::move(pull)));
}

bool Puller::endure(Stall& stall, const std::string& id, Wait& wait, const wire::HolderT& holder) {
  constexpr auto between_inquiries = longest_silence / 5;
  connection_->keep_alive();
  if (const auto reason = wait.reason_to_stop()) {
    throw Error(Error::Kind::cancelled,
                say("{}, reading {} from rank {}. The request was cancelled.", *reason, id, holder.rank));
  }
  if (stall.length <= between_inquiries) return false;
  connection_->check_listed();
  if (ways_.give_up_on(holder)) return stall = {}, true;
  if (wait.is_patient() && stall.length - stall.last_inquiry > between_inquiries && has_outlasted_a_stop(wait))
    return stall = {}, true;
  if (!ways_.is_relayed() && stall.length > longest_silence) {
    throw Error(Error::Kind::cancelled,
                say("cannot read {}: rank {} does not answer at {}. See whether it has died, and "
                    "whether this host can reach it.",
                    id, holder.rank, holder.endpoint));
  }
  // The link may only be slow, so it is the job that says whether a rank is silent.
  if (ways_.is_relayed() && stall.length - stall.last_inquiry > between_inquiries) {
    stall.last_inquiry = stall.length;
    wait.tell(say("{} to come through the job's port", id));
    const std::string silent = connection_->silent_ranks(wait);
    if (!silent.empty())
      throw Error(Error::Kind::cancelled,
                  say("cannot read {}: no answer comes from {}, which may have died or be stopped.", id, silent));
    if (stall.length > longest_stall)
      throw Error(Error::Kind::cancelled,
                  say("cannot read {}: nothing of it has come for two minutes. Ask for less, with --stride.", id));
  }
  if (stall.length < gauge_.patience() * ((2 << stall.retries) - 1)) return false;
  ++stall.retries;
  return true;
}

// Waits until the job and all its ranks answer. False if they did so at once.
bool Puller::has_outlasted_a_stop(Wait& wait) {
  const Clock::time_point start = Clock::now();
  for (std::string silent; !(silent = connection_->silent_ranks(wait)).empty();) {
    wait.tell(say("{}, which may have died or be stopped", silent));
    std::this_thread::sleep_for(tick);
  }
  return Clock::now() - start > longest_silence / 2;
}

void Puller::tell(const wire::HolderT& rank, wire::CallT call) {
  Ways::Way& way = ways_.to(rank);
  call.to_rank = true;
  call.rank = rank.rank;
  ways_.send(way, protocol::bytes_of(std::move(call)));
}

wire::ReplyT Puller::call(const wire::HolderT& rank, wire::CallT call, const std::string& id, const Wait& wait) {
  call.id = ++last_call_;
  tell(rank, call);
  Wait own_wait = wait;
  for (Stall stall;; stall.length += tick) {
    for (protocol::Received& received : ways_.receive(wait.next_look())) {
      wire::ReplyT* reply = received.envelope.body.AsReply();
      if (reply == nullptr || reply->id != last_call_) continue;
      if (reply->failure != wire::Failure::none) throw Error(Error::Kind::refused, schema::printable(reply->message));
      return std::move(*reply);
    }
    if (endure(stall, id, own_wait, rank) && ways_.is_relayed()) tell(rank, call);
  }
}

}  // namespace steer::client
