// The nodes of the Slurm job in which `steer run` runs, and the places of a model's processes on them.
// For the main thread.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "xml-schema/coupling/model.hpp"

namespace steer::launcher {

struct NodeSlots {
  std::string node;
  std::uint32_t slots = 0;

  bool operator==(const NodeSlots&) const = default;
};
using Allocation = std::vector<NodeSlots>;
using Placement = std::map<std::string, std::vector<NodeSlots>>;  // by process

// Empty outside a Slurm job. Throws an Error.
Allocation slurm_allocation();
// Expands Slurm's list of counts: "4(x2),1" is 4, 4 and 1. Throws an Error.
std::vector<std::uint32_t> parse_slurm_counts(std::string_view text, std::size_t nodes);

// Gives each process the nodes that have the most free slots, and keeps its ranks together. If the ranks are more than
// the slots, all nodes get more than their share. A process whose `host` is outside the allocation has no place.
Placement place_processes(const std::vector<schema::Component>& components, const Allocation& allocation);

}  // namespace steer::launcher
