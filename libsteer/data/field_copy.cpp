#include "libsteer/data/field_copy.hpp"

#include <algorithm>

#include "xml-schema/conversion.hpp"

namespace steer::runtime {
namespace {

using namespace redistribution;
using SharedLayout = std::shared_ptr<const Layout>;

constexpr std::size_t most_plans = 16;
constexpr std::size_t most_mappings = 64;

template <typename Item, typename Condition>
Item* bring_to_front(std::deque<Item>& items, Condition condition) {
  const auto found = std::ranges::find_if(items, condition);
  if (found == items.end()) return nullptr;
  std::rotate(items.begin(), found, found + 1);
  return &items.front();
}

// The same cells, each of which reads as `rank`.
SharedLayout filled_with(agreement::Rank rank, const Layout& layout) {
  const auto filled = std::make_shared<std::pair<agreement::Rank, Layout>>(rank, layout);
  for (Block& block : filled->second) block = {block.cells, reinterpret_cast<std::byte*>(&filled->first)};
  return {filled, &filled->second};
}

void start_reduction(const CopyOrder& order, const std::vector<Piece>& pieces, const SharedLayout& source,
                     const Format& format, Copy& copy) {
  struct Total {
    std::mutex mutex;
    Statistics statistics;
  };
  constexpr std::size_t bytes_in_the_cache = std::size_t{64} << 10;
  const auto total = std::make_shared<Total>();
  for (const Chunk& chunk : make_chunks(pieces, *source, format.cell, protocol::chunk_bytes)) {
    copy.shipment->add([=, axes = order.datum.dimension, histogram = protocol::histogram_of(order.query)](Parcel&) {
      Statistics found;
      for (const Chunk& part : make_chunks(chunk.pieces, *source, format.cell, bytes_in_the_cache)) {
        for (const Piece& piece : part.pieces)
          found.merge(reduce((*source)[piece.source], piece, axes, format, histogram));
      }
      const std::lock_guard lock(total->mutex);
      total->statistics.merge(found);
    });
  }
  copy.complete = [total](agreement::Reading& reading) { reading.statistics = {total->statistics}; };
}

}  // namespace

void FieldCopier::start(const CopyOrder& order, Copy& copy) {
  const schema::Type stored = copy.reading.type;
  const schema::Type type = protocol::delivered_type(order.query, stored);
  const bool of_owners = protocol::gives_owners(order.query, order.id);
  Format format = of_owners ? Format{{sizeof(agreement::Rank)}}
                            : Format{{size_of(type), order.datum.components}, converter(stored, type)};
  std::vector<Patterns> wanted(protocol::consumers_of(order.query));
  for (std::size_t consumer = 0; consumer < wanted.size(); ++consumer) {
    wanted[consumer] = protocol::wanted_patterns(order.query, order.id, order.published.global_shape, consumer);
  }
  const KnownPlan& known = plan_for(patterns_of(order.published.layout), std::move(wanted));
  copy.reading.coverage = known.coverage;
  const SharedLayout source = of_owners ? filled_with(copy.reading.rank, order.published.layout)
                                        : std::make_shared<const Layout>(order.published.layout);

  agreement::Holder holder{copy.reading.rank, order.endpoint};
  for (const auto& [consumer, pieces] : known.plan) {
    if (order.query.reduce) return start_reduction(order, pieces, source, format, copy);
    std::vector<Chunk> chunks = make_chunks(pieces, *source, format.cell, protocol::chunk_bytes);
    const std::int64_t bytes = bytes_in(known.wanted[consumer], format.cell).value_or(INT64_MAX);
    format.bypass_cache = bytes >= bypass_cache_from;
    if (const auto frame = frame_of(order, consumer); frame && std::ssize(frame->bytes()) >= bytes) {
      const auto target =
          std::make_shared<const Layout>(dense_layout(known.wanted[consumer], frame->bytes().data(), format.cell));
      for (Chunk& chunk : chunks) {
        copy.shipment->add([source, target, format, kept = frame](
                               Parcel& parcel) { redistribution::copy(parcel.chunk.pieces, *source, *target, format); },
                           {std::move(chunk), {}});
      }
      copy.reading.in_place = true;
      copy.complete = [](agreement::Reading&) {};
      continue;
    }
    holder.lots.push_back({consumer, copy.shipment->size(), chunks.size()});
    for (Chunk& chunk : chunks) {
      copy.bytes += chunk.bytes;
      BufferPool::Buffer buffer = order.pool.take(chunk.bytes);
      copy.shipment->add(
          [source, format](Parcel& parcel) { pack(parcel.chunk.pieces, *source, format, parcel.buffer.get()); },
          {std::move(chunk), std::move(buffer)});
    }
  }
  if (!holder.lots.empty()) copy.reading.holders.push_back(std::move(holder));
}

const FieldCopier::KnownPlan& FieldCopier::plan_for(Patterns owned, std::vector<Patterns> wanted) {
  if (const KnownPlan* known =
          bring_to_front(plans_, [&](const KnownPlan& k) { return k.owned == owned && k.wanted == wanted; }))
    return *known;
  if (plans_.size() == most_plans) plans_.pop_back();
  Plan plan = Planner(wanted).plan(owned);
  const Coverage coverage = coverage_of(owned);
  ++plans_made_;
  return plans_.emplace_front(KnownPlan{std::move(owned), std::move(wanted), std::move(plan), coverage});
}

std::shared_ptr<protocol::Memory> FieldCopier::frame_of(const CopyOrder& order, std::size_t consumer) {
  if (order.query.consumers.empty()) return nullptr;
  for (const auto& frame : order.query.consumers[consumer]->frames) {
    if (frame->datum == order.id && frame->memory) return map(*frame->memory);
  }
  return nullptr;
}

std::shared_ptr<protocol::Memory> FieldCopier::map(const wire::MemoryT& offer) {
  if (const auto* known = bring_to_front(mappings_, [&](const auto& memory) { return memory->is(offer); }))
    return *known;
  std::shared_ptr<protocol::Memory> memory = protocol::Memory::open_frame(offer);
  // A mapping keeps a frame's pages alive, so those that their clients have closed go as soon as a new one comes.
  std::erase_if(mappings_, [](const auto& old) { return !old->is_still_offered(); });
  if (memory) mappings_.push_front(memory);
  if (mappings_.size() > most_mappings) mappings_.pop_back();
  return memory;
}

Coverage coverage_of(const std::vector<Pattern>& patterns) {
  Coverage sum = 0;
  for (const Pattern& pattern : patterns) sum = add_coverage(sum, redistribution::coverage_of(pattern));
  return sum;
}

}  // namespace steer::runtime
