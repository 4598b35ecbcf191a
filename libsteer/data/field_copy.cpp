#include "libsteer/data/field_copy.hpp"

#include <algorithm>

#include "xml-schema/conversion.hpp"

namespace steer::runtime {
namespace {

using namespace redistribution;
using SharedLayout = std::shared_ptr<const Layout>;

Format format_of(const CopyOrder& order) {
  if (protocol::gives_owners(order.query, order.id)) return {{sizeof(agreement::Rank)}};
  const schema::Type stored = order.published.type.value_or(order.datum.type);
  const schema::Type type = protocol::delivered_type(order.query, stored);
  return {{size_of(type), order.datum.components}, converter(stored, type)};
}

std::int64_t frame_bytes_of(const FieldPlan& plan, std::size_t consumer) {
  return bytes_in(plan.wanted[consumer], plan.cell).value_or(INT64_MAX);
}

std::shared_ptr<MappedFrame> frame_for(const CopyOrder& order, const FieldPlan& plan, const FieldPlan::Share& share,
                                       ClientFrames& frames) {
  if (order.query.consumers.empty()) return nullptr;
  for (const auto& offer : order.query.consumers[share.consumer]->frames) {
    if (offer->datum == order.id && offer->memory &&
        std::cmp_greater_equal(offer->memory->bytes, frame_bytes_of(plan, share.consumer)))
      return frames.map(*offer->memory, share.bytes);
  }
  return nullptr;
}

// Returns a layout of the same cells, in which every cell has the value `rank`.
SharedLayout filled_with(agreement::Rank rank, const Layout& layout) {
  const auto filled = std::make_shared<std::pair<agreement::Rank, Layout>>(rank, layout);
  for (Block& block : filled->second) block = {block.cells, reinterpret_cast<std::byte*>(&filled->first)};
  return {filled, &filled->second};
}

void start_reduction(const CopyOrder& order, const FieldPlans::Shared& plan, const SharedLayout& source, Copy& copy) {
  struct Total {
    std::mutex mutex;
    Statistics statistics;
  };
  constexpr std::size_t bytes_in_the_cache = std::size_t{64} << 10;
  const auto total = std::make_shared<Total>();
  for (const Chunk& chunk : plan->shares.front().chunks) {
    copy.copy_job->add([total, source, kept = plan, &chunk, format = format_of(order), axes = order.datum.dimension,
                        histogram = protocol::histogram_of(order.query)](ChunkBuffer&) {
      Statistics found;
      for (const Chunk& part : make_chunks(chunk.pieces, *source, format.cell, bytes_in_the_cache)) {
        for (const Piece& piece : part.pieces)
          found.merge(reduce((*source)[piece.source], piece, axes, format, histogram));
      }
      const std::lock_guard lock(total->mutex);
      total->statistics.merge(found);
    });
  }
  copy.complete = [total](Copy& done) { done.reading.statistics = {total->statistics}; };
}

}  // namespace

Layout FieldRoute::target_of(std::size_t share) const {
  return dense_layout(plan->wanted[plan->shares[share].consumer], frames[share]->memory->bytes().data(), plan->cell);
}

std::optional<FieldRoute> find_route(const CopyOrder& order, FieldPlans& plans, ClientFrames& frames, bool may_plan) {
  std::vector<FieldPlan::Patterns> wanted(protocol::consumers_of(order.query));
  for (std::size_t consumer = 0; consumer < wanted.size(); ++consumer)
    wanted[consumer] = protocol::wanted_patterns(order.query, order.id, order.published.global_shape, consumer);
  const Cell cell = format_of(order).cell;
  FieldRoute route{plans.find(order.id, order.published.layout, wanted, cell)};
  if (!route.plan && !may_plan) return std::nullopt;
  if (!route.plan) route.plan = plans.make(order.id, order.published.layout, std::move(wanted), cell);
  for (const FieldPlan::Share& share : route.plan->shares)
    route.frames.push_back(frame_for(order, *route.plan, share, frames));
  return route;
}

void start_field_copy(const CopyOrder& order, const FieldRoute& route, Copy& copy) {
  const FieldPlans::Shared& plan = route.plan;
  copy.reading.coverage = plan->coverage;
  const SharedLayout source = protocol::gives_owners(order.query, order.id)
                                  ? filled_with(copy.reading.rank, order.published.layout)
                                  : SharedLayout(SharedLayout(), &order.published.layout);
  if (order.query.reduce && !plan->shares.empty()) return start_reduction(order, plan, source, copy);

  Format format = format_of(order);
  agreement::ChunkHolder holder{copy.reading.rank, order.endpoint};
  for (std::size_t i = 0; i < plan->shares.size(); ++i) {
    const auto& [consumer, chunks, bytes] = plan->shares[i];
    format.bypass_cache = frame_bytes_of(*plan, consumer) >= bypass_cache_from;
    if (route.frames[i]) {
      const auto target = std::make_shared<const Layout>(route.target_of(i));
      for (const Chunk& chunk : chunks) {
        copy.copy_job->add([source, target, format, &chunk, kept = std::pair(plan, route.frames[i])](ChunkBuffer&) {
          redistribution::copy(chunk.pieces, *source, *target, format);
        });
      }
      copy.reading.in_place = true;
      copy.complete = [](Copy&) {};
      continue;
    }
    holder.chunk_ranges.push_back({consumer, copy.copy_job->size(), chunks.size()});
    copy.bytes += bytes;
    for (const Chunk& chunk : chunks) {
      copy.pieces += chunk.pieces.size();
      copy.copy_job->add(
          [source, format, kept = plan](ChunkBuffer& out) { pack(*out.pieces, *source, format, out.buffer.get()); },
          {&chunk.pieces, chunk.bytes, order.pool.take(chunk.bytes)});
    }
  }
  if (!holder.chunk_ranges.empty()) copy.reading.holders.push_back(std::move(holder));
}

}  // namespace steer::runtime
