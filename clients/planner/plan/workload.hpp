// What each core group of a modelled simulation computes and puts. Any thread may call these.
#pragma once

#include "clients/planner/plan/layout.hpp"

namespace steer::planner {

constexpr double default_element_size = 8;

struct Load {
  double elements = 0;
  double bytes = 0;

  Load operator*(double part) const { return {elements * part, bytes * part}; }
};

// The flops are for each core.
struct Workload {
  double once = 0;
  double step = 0;
  Load load;
};

// Returns a workload for each core group of the simulation, from the simulation's numbers or profiles.
std::vector<Workload> workloads_of(const Simulation& simulation, const CoreLayout& layout);

}  // namespace steer::planner
