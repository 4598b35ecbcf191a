// What each crew of a modelled simulation computes and puts. Any thread may call these.
#pragma once

#include "clients/planner/plan/layout.hpp"

namespace steer::planner {

constexpr double default_element_size = 8;

struct Load {
  double elements = 0;
  double bytes = 0;

  Load operator*(double part) const { return {elements * part, bytes * part}; }
};

// The flops are each core's.
struct Duty {
  double once = 0;
  double step = 0;
  Load load;
};

// One for each crew of the simulation, from its numbers or its profiles.
std::vector<Duty> duties_of(const Simulation& simulation, const Layout& layout);

}  // namespace steer::planner
