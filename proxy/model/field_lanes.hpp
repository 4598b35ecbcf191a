// The lanes of a distributed field: one for each pair of ranks that share cells. Part of the registrar.
#pragma once

#include "proxy/model/roster.hpp"

namespace steer::proxy {

class FieldLanes {
 public:
  // `lane` is the conduit's own, from rank 0 to rank 0.
  void add(Number lane) { unlaid_.insert(lane); }
  // Lays the lanes of each conduit whose ranks have all said where their cells are, or have left.
  void lay_what_can_be(Roster& roster);
  // The ranks that a member's port waits to hear from. Those that have not enrolled are left out, but for rank 0.
  std::vector<Number> awaited_by(const Roster& roster, const Member& member, std::uint32_t port) const;

 private:
  std::set<Number> unlaid_;
};

}  // namespace steer::proxy
