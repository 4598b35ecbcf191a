// Which cores do what, and when, in a scenario. Any thread may call these.
#pragma once

#include "base/text.hpp"
#include "clients/planner/plan/scenario.hpp"

namespace steer::planner {

// The cores that one component has on one node. They do the same work, so one actor simulates them all.
struct CoreGroup {
  std::uint32_t node = 0;
  std::uint32_t cores = 0;

  bool operator==(const CoreGroup&) const = default;
};
using CoreGroups = std::vector<CoreGroup>;  // in the order of the nodes

// The cores and the cost of a stage during one period.
struct StageLayout {
  CoreGroups groups;
  bool has_own_cores = false;  // if false, the stages take turns on the cores of the analysis
  double flops = 0;            // for one element
  double data_scale = 1;
  double serial = 0;  // flops, for each frame
};

struct Period {
  std::uint64_t first_step = 0;
  std::vector<StageLayout> stages;  // up to the first that is stopped
};

struct CoreLayout {
  std::vector<HostNode> nodes;
  CoreGroups simulation;
  CoreGroups analysis;
  std::vector<Period> periods;
};

struct RatioError : base::Error {
  using Error::Error;
};

std::uint64_t cores_of(const CoreGroups& groups);
// Throws an Error, with a file and a line, if the placement does not fit the platform.
CoreLayout lay_out(const Scenario& scenario);

// How much of one core group's work goes to a core group of another component.
struct Overlap {
  std::size_t from = 0;
  std::size_t to = 0;
  double part = 0;  // of the work of `from`
};

// Each list divides the work in order, by cores. So groups on the same nodes and in the same proportions form pairs.
std::vector<Overlap> overlaps(const CoreGroups& from, const CoreGroups& to);

}  // namespace steer::planner
