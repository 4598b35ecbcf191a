// The lanes of a distributed field: one for each pair of ranks that share cells. Part of the registrar.
//
// A conduit must begin and end at one send on all its sender's ranks. So in a change's first phase each stops at a gate
// and tells how many sends it has made, and the change holds from the greatest of those on.
#pragma once

#include "proxy/coupling/registry.hpp"

namespace steer::proxy {

// A conduit is known by its first lane, from rank 0 to rank 0.
class FieldLanes {
 public:
  // These two add the steps of a change's first phase.
  void add(const Registry& registry, Number conduit, Steps& first);
  void remove(const Registry& registry, Number conduit, Steps& first);
  // Adds those of its second, given the times that receivers have been granted. Returns the latest floor.
  double decide(Registry& registry, const std::map<Number, double>& granted, Steps& later);

  // Lays the lanes of each conduit whose ranks have all said where their cells are, or have left, and opens the gates.
  void lay_what_can_be(Registry& registry);
  bool is_gated(schema::End port) const { return gated_.contains(port); }
  // The ranks that a member's port waits to hear from. Those that have not enrolled are left out, but for rank 0.
  std::vector<Number> awaited_by(const Registry& registry, const Member& member, std::uint32_t port) const;

 private:
  void gate(const Registry& registry, schema::End port, Steps& steps);
  void withdraw(const Registry& registry, Number conduit, Steps& steps);

  std::vector<Number> coming_;
  std::vector<Number> going_;
  std::set<Number> unlaid_;
  std::map<Number, std::vector<Number>> other_lanes_;
  std::set<schema::End> gated_;
  // An input reads its conduits one after another, so a later one must keep out of the stamps of those before it.
  std::map<schema::End, double> last_stamps_;
};

}  // namespace steer::proxy
