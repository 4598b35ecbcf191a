// Starts the copy of a field. Any thread may call these.
#pragma once

#include "libsteer/data/client_frames.hpp"
#include "libsteer/data/copy_order.hpp"
#include "libsteer/data/field_plans.hpp"

namespace steer::runtime {

// Each consumer's share goes straight into its frame if the frame can be mapped, and otherwise into chunk buffers.
struct FieldRoute {
  FieldPlans::Shared plan;
  std::vector<std::shared_ptr<MappedFrame>> frames;  // for each share of the plan, or null

  // Where the cells of a share lie in its frame.
  redistribution::Layout target_of(std::size_t share) const;
};

// Returns nothing if no plan is cached and `may_plan` is false. Throws OverBudget, or an Error for a bad query.
std::optional<FieldRoute> find_route(const CopyOrder& order, FieldPlans& plans, ClientFrames& frames, bool may_plan);
void start_field_copy(const CopyOrder& order, const FieldRoute& route, Copy& copy);

}  // namespace steer::runtime
