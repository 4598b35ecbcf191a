#include "libsteer/data/field_values.hpp"

#include <algorithm>

#include "libsteer/data/patch.hpp"

namespace steer::runtime {
namespace {

using namespace redistribution;

constexpr std::size_t most_in_flight = 2;
constexpr std::size_t most_unused = 4;  // no limit after fetch_all

}  // namespace

FieldValues::FieldValues(const agreement::Request& write, const schema::Description& description,
                         const Layouts& layouts, std::uint32_t serial)
    : values_id_(write.values_id), serial_(serial), plans_(write.patches.size()) {
  std::int64_t offset = 0;
  for (std::size_t i = 0; i < write.patches.size(); ++i) {
    const agreement::Patch& patch = write.patches[i];
    const schema::Datum& datum = description.data[patch.datum];
    patch_extents_.emplace_back(std::exchange(offset, offset + bytes_of(patch, datum)), patch.shape);
    if (layouts[i] == nullptr) continue;
    const FieldPlan& plan = plans_[i].emplace(*layouts[i], std::vector(1, std::vector(1, pattern_of(box_of(patch)))),
                                              Cell{size_of(patch.type), datum.components});
    for (const FieldPlan::Share& share : plan.shares) {
      for (const Chunk& chunk : share.chunks) deliveries_.push_back({i, &chunk});
    }
  }
}

void FieldValues::fetch_all(MemoryBudget& budget) {
  std::int64_t bytes = 0;
  for (const auto& plan : plans_) bytes += plan ? plan->own_bytes() : 0;
  for (const Delivery& delivery : deliveries_) bytes += static_cast<std::int64_t>(delivery.chunk->bytes);
  budget.check_could_fit(bytes);
  claim_ = budget.claim(bytes);
}

bool FieldValues::is_for(const Layouts& layouts) const {
  return std::ranges::equal(plans_, layouts, [](const std::optional<FieldPlan>& plan, const Layout* layout) {
    return layout == nullptr ? !plan : plan && plan->is_of(*layout);
  });
}

void FieldValues::add_pulls(agreement::Rank rank, std::vector<wire::ValuesPullT>& pulls) {
  const std::size_t end = claim_ ? deliveries_.size() : std::min(deliveries_.size(), used_ + most_unused);
  for (; failure_.empty() && asked_ < end && in_flight_ < most_in_flight; ++asked_) {
    auto& [patch, chunk, cells, is_in_flight] = deliveries_[asked_];
    const std::optional<FieldPlan>& plan = plans_[patch];
    if (cells || !plan) continue;
    is_in_flight = true;
    ++in_flight_;
    wire::ValuesPullT& pull = pulls.emplace_back();
    pull.rank = rank;
    pull.ticket = std::uint64_t{serial_} << 32 | asked_;
    pull.values_id = values_id_;
    std::tie(pull.offset, pull.shape) = patch_extents_[patch];
    pull.cell_bytes = static_cast<std::int64_t>(plan->cell.bytes());
    for (const Piece& piece : chunk->pieces) pull.pieces.push_back(protocol::to_wire(piece));
  }
}

void FieldValues::receive(const wire::FieldChunkT& header, const transport::Cells& cells) {
  if (header.ticket >> 32 != serial_) return;
  Delivery& delivery = deliveries_.at(header.ticket & UINT32_MAX);
  if (!std::exchange(delivery.is_in_flight, false)) return;
  --in_flight_;
  if (!header.failure.empty()) {
    failure_ = header.failure;
    return;
  }
  delivery.cells = cells;
  ++received_;
}

void FieldValues::forget_pulls() {
  for (; asked_ > used_; --asked_) deliveries_[asked_ - 1].is_in_flight = false;
  in_flight_ = 0;
}

void FieldValues::try_again() {
  if (in_flight_ != 0) return;
  failure_.clear();
  asked_ = used_;
}

std::optional<FieldValues::Delivery> FieldValues::take() {
  if (!deliveries_[used_].cells) return std::nullopt;
  return std::exchange(deliveries_[used_++], {});
}

void write_chunk(const FieldValues::Delivery& delivery, const Layout& layout, Cell cell) {
  if (!delivery.cells) return;
  const std::byte* bytes = delivery.cells->bytes.data();
  for (const Piece& piece : delivery.chunk->pieces) {
    copy(packed_view(bytes, piece, cell), source_view(layout[piece.source], piece), piece, {cell});
    bytes += static_cast<std::size_t>(piece.cells()) * cell.bytes();
  }
}

}  // namespace steer::runtime
