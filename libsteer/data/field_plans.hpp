// Which chunks of a field go to which consumer. Plans are kept, so that the next frame costs only its copy.
// Any thread may call it.
#pragma once

#include <map>
#include <mutex>

#include "libsteer/data/memory_budget.hpp"
#include "libsteer/data/publication.hpp"
#include "redistribution/chunk.hpp"

namespace steer::runtime {

// A plan holds no address, so it stays valid when the program swaps its buffers.
struct FieldPlan {
  using Patterns = std::vector<redistribution::Pattern>;
  struct Share {
    std::size_t consumer = 0;
    std::vector<redistribution::Chunk> chunks;
    std::int64_t bytes = 0;
  };

  FieldPlan(const redistribution::Layout& layout, std::vector<Patterns> wanted_by_consumers,
            redistribution::Cell of_cell, bool for_a_reduction = false);
  bool is_of(const redistribution::Layout& layout) const;
  // The memory that the plan itself takes.
  std::int64_t own_bytes() const;

  Patterns owned;
  std::vector<Patterns> wanted;
  redistribution::Cell cell;
  bool reduces;  // its chunks are never packed, so they follow the order of the program's memory
  redistribution::Coverage coverage = 0;
  std::vector<Share> shares;  // only for the consumers that get cells from this rank
};

class FieldPlans {
 public:
  using Shared = std::shared_ptr<const FieldPlan>;

  explicit FieldPlans(MemoryBudget& budget) : budget_(&budget) {}

  // Returns null if no such plan is cached.
  Shared find(schema::DatumId datum, const redistribution::Layout& layout,
              const std::vector<FieldPlan::Patterns>& wanted, redistribution::Cell cell, bool reduces = false);
  // Throws OverBudget.
  Shared make(schema::DatumId datum, const redistribution::Layout& layout, std::vector<FieldPlan::Patterns> wanted,
              redistribution::Cell cell, bool reduces = false);
  // Drops the plans that nobody holds and that have not been used after `since`.
  void trim(base::Clock::time_point since);
  bool is_empty() const;

 private:
  struct Kept {
    Shared plan;
    base::Clock::time_point used;
  };

  MemoryBudget* budget_;
  mutable std::mutex mutex_;
  std::multimap<schema::DatumId, Kept> kept_;
};

redistribution::Coverage coverage_of(const redistribution::Layout& layout);

}  // namespace steer::runtime
