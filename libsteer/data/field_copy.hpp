// Starts the copies of fields, and keeps what makes the next one cheap: plans, and the clients' frames, mapped.
// Used under the process's lock.
#pragma once

#include <deque>

#include "libsteer/data/copy_order.hpp"
#include "proxy/protocol/shared_memory.hpp"

namespace steer::runtime {

class FieldCopier {
 public:
  // Each consumer's share goes straight into its frame if that can be mapped, and otherwise into parcels.
  void start(const CopyOrder& order, Copy& copy);

  bool has_mappings() const { return !mappings_.empty(); }
  // The caller lets go of them with no lock held, since unmapping takes time.
  std::deque<std::shared_ptr<protocol::Memory>> take_mappings() { return std::exchange(mappings_, {}); }

  std::size_t plans_made() const { return plans_made_; }

 private:
  using Patterns = std::vector<redistribution::Pattern>;
  // Addresses and strides are no part of it, so swapping buffers changes nothing.
  struct KnownPlan {
    Patterns owned;
    std::vector<Patterns> wanted;
    redistribution::Plan plan;
    redistribution::Coverage coverage = 0;
  };

  const KnownPlan& plan_for(Patterns owned, std::vector<Patterns> wanted);
  // Both are null if the memory cannot be mapped here.
  std::shared_ptr<protocol::Memory> map(const wire::MemoryT& offer);
  std::shared_ptr<protocol::Memory> frame_of(const CopyOrder& order, std::size_t consumer);

  std::deque<KnownPlan> plans_;  // the latest first, as are the mappings
  std::deque<std::shared_ptr<protocol::Memory>> mappings_;
  std::size_t plans_made_ = 0;
};

redistribution::Coverage coverage_of(const std::vector<redistribution::Pattern>& patterns);

}  // namespace steer::runtime
