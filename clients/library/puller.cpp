#include "clients/library/puller.hpp"

#include <algorithm>
#include <atomic>
#include <thread>

#include "base/text.hpp"
#include "proxy/protocol/compression.hpp"
#include "proxy/protocol/query.hpp"

namespace steer::client {
namespace {

using base::Clock;
using protocol::chunk_bytes;

constexpr std::size_t window_of_ranks = 16;              // chunks requested at once, if nothing is relayed
constexpr auto longest_stall = std::chrono::minutes(2);  // of a link, while the job answers

bool answers(const wire::ChunkT* chunk, const PullContext& context, ChunkId id) {
  return chunk != nullptr && chunk->number == context.reply.number && chunk->frame == context.reply.frame &&
         chunk->datum == context.reading.datum && chunk->rank == id.holder->rank && chunk->index == id.index;
}

void check_present(const wire::ChunkT& chunk, const PullContext& context) {
  if (!chunk.failure.empty())
    throw Error(Error::Kind::refused,
                base::printable(base::format("cannot read {} on rank {}: {}", context.id, chunk.rank, chunk.failure)));
  if (!chunk.gone) return;
  throw Error(
      Error::Kind::cancelled,
      base::format("cannot read {}: rank {} has dropped the frame, since this client was silent for too long or a link "
                   "between ranks was down. Ask again.",
                   context.id, chunk.rank));
}

}  // namespace

Puller::Puller(Connection& connection, DataConnections& connections, const Transport& transport)
    : connection_(&connection), connections_(&connections), compresses_(transport.compresses) {
  if (connections_->is_relayed()) estimator_.expect_slowness();
}

void Puller::pull(const PullContext& context, const std::vector<ChunkId>& chunks, const Use& use, Order order) {
  std::array<Slot, LinkEstimator::widest_window> slots;
  const auto slot_of = [&](std::size_t position) -> Slot& { return slots.at(position % slots.size()); };
  const auto is_awaited = [&](std::size_t position) {
    return !slot_of(position).arrived && !slot_of(position).is_used;
  };
  const auto use_if_arrived = [&](std::size_t position) {
    const auto received = std::exchange(slot_of(position).arrived, std::nullopt);
    if (!received) return;
    const wire::ChunkT& chunk = *received->envelope.body.AsChunk();
    check_present(chunk, context);
    slot_of(position).is_used =
        read(*chunks[position].holder, *received, [&](auto cells) { use(position, chunk, cells); });
    if (!slot_of(position).is_used) ask(context, chunks[position]);
  };
  Wait wait = context.wait;
  Stall stall;
  for (std::size_t used = 0, asked = 0; used < chunks.size();) {
    const std::size_t window = connections_->is_relayed() ? estimator_.window() : window_of_ranks;
    for (; asked < std::min(chunks.size(), used + window); ++asked) {
      slot_of(asked) = {Clock::now()};
      ask(context, chunks[asked]);
    }
    if (use_if_arrived(used); slot_of(used).is_used) {
      ++used;
      continue;
    }
    auto [messages, has_lost_some] = connections_->receive(wait.next_check());
    if (messages.empty()) stall.length += tick;
    for (transport::ReceivedMessage& received : messages) {
      // A chunk that fits no slot is a duplicate, or is left over from an abandoned pull.
      for (std::size_t position = used; position < asked; ++position) {
        if (!is_awaited(position) || !answers(received.envelope.body.AsChunk(), context, chunks[position])) continue;
        if (!accept(context, std::move(received), slot_of(position), stall)) ask(context, chunks[position]);
        if (order == Order::any) use_if_arrived(position);
        break;
      }
    }
    if (!handle_stall(stall, context.id, wait, *chunks[used].holder) && !has_lost_some) continue;
    for (std::size_t position = used; position < asked; ++position) {
      if (is_awaited(position)) ask(context, chunks[position]);
    }
  }
}

bool Puller::accept(const PullContext& context, transport::ReceivedMessage received, Slot& slot, Stall& stall) {
  constexpr int most_damaged_in_a_row = 64;
  if (!received.cells.open()) {
    if (++stall.damaged_chunks < most_damaged_in_a_row) return false;
    throw Error(Error::Kind::cancelled,
                base::format("cannot read {}: every chunk is altered on its way from rank {}. Check the network and "
                             "the proxies in between.",
                             context.id, received.envelope.body.AsChunk()->rank));
  }
  measure(slot, received);
  slot.arrived = std::move(received);
  stall = {};
  return true;
}

void Puller::measure(const Slot& slot, const transport::ReceivedMessage& received) {
  const wire::ChunkT& chunk = *received.envelope.body.AsChunk();
  if (chunk.pool) return;
  const Clock::time_point now = Clock::now();
  const LinkEstimator::Arrival arrival{received.cells.bytes.size(),
                                       now - std::max(std::exchange(last_arrival_, now), slot.asked), now - slot.asked,
                                       std::chrono::nanoseconds(chunk.nanoseconds)};
  estimator_.on_chunk(arrival);
  transfer_ = {transfer_.bytes + chunk.bytes, transfer_.bytes_sent + arrival.bytes,
               transfer_.seconds + arrival.waited.count(), connections_->is_relayed()};
}

// Returns false if the rank must be asked again, because its pool cannot be mapped or it has dropped the frame.
bool Puller::read(const wire::ChunkHolderT& holder, const transport::ReceivedMessage& received,
                  const std::function<void(std::span<const std::byte>)>& use) {
  const wire::ChunkT& chunk = *received.envelope.body.AsChunk();
  const std::span cells = received.cells.bytes;
  if (chunk.is_compressed) return use(protocol::expand(cells, chunk.bytes)), true;
  if (!chunk.pool) return use(cells), true;
  DataConnections::Route& source = connections_->to(holder);
  if (!source.pool || !source.pool->is(*chunk.pool)) source.pool = transport::SharedMemory::open_pool(*chunk.pool);
  const std::span<std::byte> pool = source.pool ? source.pool->bytes() : std::span<std::byte>();
  const std::uint64_t slot = chunk.offset - chunk.margin;
  if (chunk.margin > chunk_bytes || chunk.bytes > chunk_bytes - chunk.margin || slot >= pool.size() ||
      pool.size() - slot < chunk_bytes + sizeof chunk.stamp)
    return source.is_shared = false;
  use(pool.subspan(chunk.offset, chunk.bytes));
#ifndef __SANITIZE_THREAD__  // ThreadSanitizer has no fences, and does not see the other process
  std::atomic_thread_fence(std::memory_order_acquire);
#endif
  return std::atomic_ref(*reinterpret_cast<std::uint64_t*>(&pool[slot + chunk_bytes])).load() == chunk.stamp;
}

void Puller::ask(const PullContext& context, ChunkId chunk) {
  wire::PullT pull;
  pull.number = context.reply.number;
  pull.frame = context.reply.frame;
  pull.datum = context.reading.datum;
  pull.index = chunk.index;
  pull.rank = chunk.holder->rank;

  DataConnections::Route& route = connections_->to(*chunk.holder);
  if (route.is_shared) pull.kernel = transport::this_kernel();
  pull.compress =
      compresses_.value_or(connections_->crosses_network() && estimator_.is_slow()) && protocol::can_compress();
  DataConnections::send(route, protocol::bytes_of(std::move(pull)));
}

bool Puller::handle_stall(Stall& stall, const std::string& id, Wait& wait, const wire::ChunkHolderT& holder) {
  constexpr auto between_inquiries = longest_silence / 5;
  connection_->keep_alive();
  if (const auto reason = wait.reason_to_stop()) {
    throw Error(Error::Kind::cancelled,
                base::format("{}, reading {} from rank {}. The request was cancelled.", *reason, id, holder.rank));
  }
  if (stall.length <= between_inquiries) return false;
  connection_->check_listed();
  if (connections_->give_up_on(holder)) return stall = {}, true;
  if (wait.is_persistent() && stall.length - stall.last_inquiry > between_inquiries && wait_for_stopped_ranks(wait))
    return stall = {}, true;
  if (!connections_->is_relayed(holder) && stall.length > longest_silence) {
    throw Error(Error::Kind::cancelled,
                base::format("cannot read {}: rank {} does not answer at {}. See whether it has died, and "
                             "whether this host can reach it.",
                             id, holder.rank, holder.endpoint));
  }
  // The link may only be slow, so ask the job whether a rank is silent.
  if (connections_->is_relayed(holder) && stall.length - stall.last_inquiry > between_inquiries) {
    stall.last_inquiry = stall.length;
    wait.report(base::format("{} to come through the job's port", id));
    const std::string silent = connection_->silent_ranks(wait);
    if (!silent.empty())
      throw Error(
          Error::Kind::cancelled,
          base::format("cannot read {}: no answer comes from {}, which may have died or be stopped.", id, silent));
    if (stall.length > longest_stall)
      throw Error(
          Error::Kind::cancelled,
          base::format("cannot read {}: nothing of it has come for two minutes. Ask for less, with --stride.", id));
  }
  if (stall.length < estimator_.retry_timeout() * ((2 << stall.retries) - 1)) return false;
  ++stall.retries;
  return true;
}

// Waits until the job and all its ranks answer. Returns false if they answered at once.
bool Puller::wait_for_stopped_ranks(Wait& wait) {
  const Clock::time_point start = Clock::now();
  for (std::string silent; !(silent = connection_->silent_ranks(wait)).empty();) {
    wait.report(base::format("{}, which may have died or be stopped", silent));
    std::this_thread::sleep_for(tick);
  }
  return Clock::now() - start > longest_silence / 2;
}

void Puller::send(const wire::ChunkHolderT& rank, wire::CallT call) {
  DataConnections::send(connections_->to(rank), protocol::bytes_of(std::move(call)));
}

wire::ReplyT Puller::call(const wire::ChunkHolderT& rank, wire::CallT call, const std::string& id, const Wait& wait) {
  call.id = ++last_call_;
  send(rank, call);
  Wait own_wait = wait;
  for (Stall stall;; stall.length += tick) {
    auto [messages, has_lost_some] = connections_->receive(wait.next_check());
    for (transport::ReceivedMessage& received : messages) {
      wire::ReplyT* reply = received.envelope.body.AsReply();
      if (reply == nullptr || reply->id != last_call_) continue;
      if (reply->failure != wire::Failure::none) throw Error(Error::Kind::refused, base::printable(reply->message));
      return std::move(*reply);
    }
    if ((handle_stall(stall, id, own_wait, rank) && connections_->is_relayed(rank)) || has_lost_some) send(rank, call);
  }
}

}  // namespace steer::client
