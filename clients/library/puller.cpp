#include "clients/library/puller.hpp"

#include <algorithm>
#include <ranges>
#include <thread>

#include "base/text.hpp"
#include "proxy/protocol/compression.hpp"

namespace steer::client {
namespace {

using base::Clock;

constexpr std::size_t window_of_ranks = 16;              // chunks requested at once, if nothing is relayed
constexpr auto longest_stall = std::chrono::minutes(2);  // of a link, while the job answers

std::size_t threads_for(std::size_t chunks, Puller::Order order) {
  constexpr std::size_t least_chunks = 8;
  constexpr unsigned most_cores = 4;
  if (order != Puller::Order::any || chunks < least_chunks) return 0;
  return std::clamp(std::thread::hardware_concurrency(), 1U, most_cores) - 1;
}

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
  Workers workers(threads_for(chunks.size(), order));
  const auto start = [&](std::size_t position) {
    start_reading(context, chunks[position], slot_of(position), workers,
                  [&use, position](const wire::ChunkT& chunk, auto cells) { use(position, chunk, cells); });
  };
  Wait wait = context.wait;
  Stall stall;
  for (std::size_t used = 0, asked = 0; used < chunks.size();) {
    const std::size_t window = connections_->is_relayed() ? estimator_.window() : window_of_ranks;
    for (; asked < std::min(chunks.size(), used + window); ++asked) {
      slot_of(asked) = {Clock::now()};
      ask(context, chunks[asked]);
    }
    Slot& first = slot_of(used);
    if (first.arrived) start(used);
    const bool is_read =
        first.reading.valid() && first.reading.wait_for(Clock::duration()) == std::future_status::ready;
    const bool awaits_some = std::ranges::any_of(std::views::iota(used, asked), &Slot::is_awaited, slot_of);
    if (!is_read && (!awaits_some || !workers.has_threads()) && workers.help()) continue;
    if (is_read || !awaits_some) {
      used += finish_reading(context, chunks[used], first) ? 1 : 0;
      continue;
    }
    auto [messages, has_lost_some] = connections_->receive(wait.next_check());
    if (messages.empty()) stall.length += tick;
    for (transport::ReceivedMessage& received : messages) {
      const wire::ChunkT* chunk = received.envelope.body.AsChunk();
      // A chunk that fits no slot is a duplicate, or is left over from an abandoned pull.
      for (std::size_t position = used; position < asked; ++position) {
        if (!slot_of(position).is_awaited() || !answers(chunk, context, chunks[position])) continue;
        measure(slot_of(position), received);
        slot_of(position).arrived = std::move(received);
        if (order == Order::any) start(position);
        stall = {};
        break;
      }
    }
    if (!handle_stall(stall, context.id, wait, *chunks[used].holder) && !has_lost_some) continue;
    for (std::size_t position = used; position < asked; ++position) {
      if (slot_of(position).is_awaited()) ask(context, chunks[position]);
    }
  }
}

void Puller::start_reading(const PullContext& context, ChunkId chunk, Slot& slot, Workers& workers, ChunkUse use) {
  const auto received =
      std::make_shared<transport::ReceivedMessage>(std::move(slot.arrived).value_or(transport::ReceivedMessage()));
  slot.arrived.reset();
  const wire::ChunkT& header = *received->envelope.body.AsChunk();
  check_present(header, context);
  std::shared_ptr<const transport::SharedMemory> pool;
  if (header.pool) {
    DataConnections::Route& source = connections_->to(*chunk.holder);
    if (!source.pool || !source.pool->is(*header.pool)) source.pool = transport::SharedMemory::open_pool(*header.pool);
    source.is_shared = source.is_shared && source.pool && lies_in_pool(header, *source.pool);
    if (!source.is_shared) return ask(context, chunk);
    pool = source.pool;
  }
  slot.reading =
      workers.add([received, pool, use = std::move(use)] { return read_chunk(std::move(*received), pool.get(), use); });
}

bool Puller::finish_reading(const PullContext& context, ChunkId chunk, Slot& slot) {
  constexpr int most_damaged_in_a_row = 64;
  const ChunkResult result = slot.reading.get();
  damaged_in_a_row_ = result == ChunkResult::damaged ? damaged_in_a_row_ + 1 : 0;
  if (result == ChunkResult::used) return true;
  if (damaged_in_a_row_ >= most_damaged_in_a_row) {
    damaged_in_a_row_ = 0;
    throw Error(Error::Kind::cancelled,
                base::format("cannot read {}: every chunk is altered on its way from rank {}. Check the network and "
                             "the proxies in between.",
                             context.id, chunk.holder->rank));
  }
  ask(context, chunk);
  return false;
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
  connections_->check_descriptors();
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
