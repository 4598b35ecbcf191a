// Visits every state that a scenario can reach, in every order of its threads and its messages.
#pragma once

#include <set>
#include <string>

#include "tests/agreement/scenario.hpp"

namespace steer::exploration {

// One line for each way in which a run can end: what each client was told, and where the job is paused if it is.
using Endings = std::set<std::string>;

struct Exploration {
  Endings endings;
  std::size_t states = 0;
};

// A fan-out of 2 makes a star, and one of 1 a chain. Throws a Violation.
Exploration explore(const Scenario& scenario, Rank fan_out);

}  // namespace steer::exploration
