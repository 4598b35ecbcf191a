// Which cores do what, and when, in a scenario. Any thread may call these.
#pragma once

#include "base/text.hpp"
#include "clients/planner/plan/scenario.hpp"

namespace steer::planner {

// The cores that one component has on one node. They do the same work, so one actor stands for them all.
struct Crew {
  std::uint32_t node = 0;
  std::uint32_t cores = 0;

  bool operator==(const Crew&) const = default;
};
using Crews = std::vector<Crew>;  // in the order of the nodes

// A stage, in one period.
struct Posting {
  Crews crews;
  bool has_own_cores = false;  // or else it takes turns with the other stages on the analysis's
  double flops = 0;            // for one element
  double data_scale = 1;
  double serial = 0;  // flops, for each frame
};

struct Period {
  std::uint64_t first_step = 0;
  std::vector<Posting> stages;  // up to the first that is stopped
};

struct Layout {
  std::vector<Node> nodes;
  Crews simulation;
  Crews analysis;
  std::vector<Period> periods;
};

struct RatioMisfit : base::Error {
  using Error::Error;
};

std::uint64_t cores_of(const Crews& crews);
// Throws an Error, with its place, if the placement does not fit the platform.
Layout lay_out(const Scenario& scenario);

// How much of one crew's even share of some work falls to a crew of another component.
struct Overlap {
  std::size_t from = 0;
  std::size_t to = 0;
  double part = 0;  // of `from`'s
};

// Both lists share the work in order, by their cores. So crews on the same nodes in the same proportions pair off.
std::vector<Overlap> overlaps(const Crews& from, const Crews& to);

}  // namespace steer::planner
