// The lanes of a distributed field: one for each pair of ranks that share cells. Only the registrar calls this.
//
// A conduit must begin and end at the same send on all ranks of its sender. So in the first phase of a change, each
// rank stops at a gate and reports its number of sends. The change applies from the greatest of those numbers on.
#pragma once

#include "proxy/coupling/registry.hpp"

namespace steer::proxy {

// A conduit is known by its first lane, from rank 0 to rank 0.
class FieldLanes {
 public:
  // These two add the steps of a change's first phase.
  void add(const Registry& registry, SlotId conduit, Steps& first);
  void remove(const Registry& registry, SlotId conduit, Steps& first);
  // Adds the steps of the second phase, given the times that receivers have been granted. Returns the latest floor.
  double decide(Registry& registry, const std::map<SlotId, double>& granted, Steps& later);

  // Creates the lanes of each conduit whose ranks have all sent their layouts or have left, and opens the gates.
  void create_ready_lanes(Registry& registry);
  bool is_gated(schema::End port) const { return gated_.contains(port); }
  // The ranks whose layouts a member's port waits for. Ranks other than 0 are left out until they have registered.
  std::vector<SlotId> awaited_by(const Registry& registry, const Member& member, std::uint32_t port) const;

 private:
  void gate(const Registry& registry, schema::End port, Steps& steps);
  void withdraw(const Registry& registry, SlotId conduit, Steps& steps);

  std::vector<SlotId> added_;
  std::vector<SlotId> removed_;
  std::set<SlotId> awaiting_layouts_;
  std::map<SlotId, std::vector<SlotId>> other_lanes_;
  std::set<schema::End> gated_;
  // An input reads its conduits one after another, so a later conduit may carry only stamps after the earlier ones.
  std::map<schema::End, double> last_stamps_;
};

}  // namespace steer::proxy
