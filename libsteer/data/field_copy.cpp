#include "libsteer/data/field_copy.hpp"

#include <algorithm>

#include "xml-schema/conversion.hpp"

namespace steer::runtime {
namespace {

using namespace redistribution;
using SharedLayout = std::shared_ptr<const Layout>;

Format format_of(const CopyOrder& order) {
  if (protocol::gives_owners(order.query, order.id)) return {{sizeof(agreement::Rank)}};
  const schema::Type stored =
      order.datum.expression ? order.datum.type : order.published.type.value_or(order.datum.type);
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

// Copies the pieces of a chunk to a consumer's frame, or packs them.
struct PieceCopier {
  SharedLayout source;
  Format format;
  std::shared_ptr<const schema::FieldReader> derived;
  schema::Type type;

  void copy(const std::vector<Piece>& pieces, const Layout& target) const {
    if (!derived) return redistribution::copy(pieces, *source, target, format);
    for (const Piece& piece : pieces) derived->copy(piece, target_view(target[piece.target], piece), type);
  }
  void pack(const std::vector<Piece>& pieces, std::byte* bytes) const {
    if (!derived) return redistribution::pack(pieces, *source, format, bytes);
    for (const Piece& piece : pieces) {
      derived->copy(piece, packed_view(bytes, piece, format.cell), type);
      bytes += static_cast<std::size_t>(piece.cells()) * format.cell.bytes();
    }
  }
};

PieceCopier copier_for(const CopyOrder& order, agreement::Rank rank) {
  if (protocol::gives_owners(order.query, order.id))
    return {filled_with(rank, order.published.layout), format_of(order)};
  return {SharedLayout(SharedLayout(), &order.published.layout), format_of(order),
          order.datum.expression ? order.inputs->field_reader(order.id) : nullptr,
          protocol::delivered_type(order.query, schema::Type::float64)};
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
  const bool reduces = protocol::is_reduced(order.query, order.id);
  FieldRoute route{plans.find(order.id, order.published.layout, wanted, cell, reduces)};
  if (!route.plan && !may_plan) return std::nullopt;
  if (!route.plan) route.plan = plans.make(order.id, order.published.layout, std::move(wanted), cell, reduces);
  for (const FieldPlan::Share& share : route.plan->shares)
    route.frames.push_back(frame_for(order, *route.plan, share, frames));
  return route;
}

void start_field_copy(const CopyOrder& order, const FieldRoute& route, Copy& copy) {
  const FieldPlans::Shared& plan = route.plan;
  if (plan->shares.empty()) return;
  PieceCopier copier = copier_for(order, copy.reading.rank);
  agreement::ChunkHolder holder{copy.reading.rank, order.endpoint};
  for (std::size_t i = 0; i < plan->shares.size(); ++i) {
    const auto& [consumer, chunks, bytes] = plan->shares[i];
    copier.format.bypass_cache = frame_bytes_of(*plan, consumer) >= bypass_cache_from;
    if (route.frames[i]) {
      const auto target = std::make_shared<const Layout>(route.target_of(i));
      for (const Chunk& chunk : chunks) {
        copy.copy_job->add([copier, target, &chunk, kept = std::pair(plan, route.frames[i])](ChunkBuffer&) {
          copier.copy(chunk.pieces, *target);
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
      copy.copy_job->add([copier, kept = plan](ChunkBuffer& out) { copier.pack(*out.pieces, out.buffer.get()); },
                         {&chunk.pieces, chunk.bytes, order.pool.take(chunk.bytes)});
    }
  }
  if (copier.derived) copy.complete = [](Copy&) {};  // it may fail, so the report waits for it
  if (!holder.chunk_ranges.empty()) copy.reading.holders.push_back(std::move(holder));
}

}  // namespace steer::runtime
