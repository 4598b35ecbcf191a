#include "libsteer/data/field_plans.hpp"

#include <algorithm>

#include "proxy/protocol/query.hpp"
#include "redistribution/tiles.hpp"

namespace steer::runtime {

using namespace redistribution;

FieldPlan::FieldPlan(const Layout& layout, std::vector<Patterns> wanted_by_consumers, Cell of_cell,
                     bool for_a_reduction)
    : owned(patterns_of(layout)),
      wanted(std::move(wanted_by_consumers)),
      cell(of_cell),
      reduces(for_a_reduction),
      coverage(coverage_of(layout)) {
  for (const auto& [consumer, pieces] : Planner(wanted).plan(owned)) {
    Share& share = shares.emplace_back(Share{consumer});
    if (reduces) {
      const auto cells = static_cast<std::int64_t>(protocol::chunk_bytes / cell.bytes());
      for (std::vector<Piece>& group : group_by_memory(pieces, layout, cells))
        share.chunks.push_back({std::move(group)});
    } else {
      share.chunks = make_chunks(pieces, layout, cell, protocol::chunk_bytes);
    }
    for (const Chunk& chunk : share.chunks) share.bytes += static_cast<std::int64_t>(chunk.bytes);
  }
}

bool FieldPlan::is_of(const Layout& layout) const {
  return std::ranges::equal(owned, layout, {}, {}, &Block::cells);
}

std::int64_t FieldPlan::own_bytes() const {
  std::size_t bytes = sizeof *this + owned.size() * sizeof(Pattern);
  for (const Patterns& patterns : wanted) bytes += sizeof(Patterns) + patterns.size() * sizeof(Pattern);
  for (const Share& share : shares) {
    for (const Chunk& chunk : share.chunks) bytes += sizeof chunk + chunk.pieces.capacity() * sizeof(Piece);
  }
  return static_cast<std::int64_t>(bytes);
}

FieldPlans::Shared FieldPlans::find(schema::DatumId datum, const Layout& layout,
                                    const std::vector<FieldPlan::Patterns>& wanted, Cell cell, bool reduces) {
  const std::lock_guard lock(mutex_);
  for (auto [entry, end] = kept_.equal_range(datum); entry != end; ++entry) {
    const FieldPlan& plan = *entry->second.plan;
    if (plan.cell.bytes() != cell.bytes() || plan.reduces != reduces || plan.wanted != wanted || !plan.is_of(layout))
      continue;
    entry->second.used = base::Clock::now();
    return entry->second.plan;
  }
  return nullptr;
}

FieldPlans::Shared FieldPlans::make(schema::DatumId datum, const Layout& layout,
                                    std::vector<FieldPlan::Patterns> wanted, Cell cell, bool reduces) {
  constexpr std::size_t most_of_a_datum = 16;
  const auto counted = std::make_shared<std::pair<FieldPlan, MemoryBudget::Claim>>(
      FieldPlan(layout, std::move(wanted), cell, reduces), nullptr);
  counted->second = budget_->claim(counted->first.own_bytes());
  Shared plan(counted, &counted->first);
  const std::lock_guard lock(mutex_);
  if (const auto [first, end] = kept_.equal_range(datum); kept_.count(datum) == most_of_a_datum)
    kept_.erase(std::ranges::min_element(first, end, {}, [](const auto& entry) { return entry.second.used; }));
  kept_.emplace(datum, Kept{plan, base::Clock::now()});
  return plan;
}

void FieldPlans::trim(base::Clock::time_point since) {
  const std::lock_guard lock(mutex_);
  std::erase_if(kept_,
                [&](const auto& entry) { return entry.second.used <= since && entry.second.plan.use_count() == 1; });
}

bool FieldPlans::is_empty() const {
  const std::lock_guard lock(mutex_);
  return kept_.empty();
}

Coverage coverage_of(const Layout& layout) {
  Coverage sum = 0;
  for (const Block& block : layout) sum = add_coverage(sum, redistribution::coverage_of(block.cells));
  return sum;
}

}  // namespace steer::runtime
