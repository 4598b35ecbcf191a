// Scenarios in a few words: places as people read them, and calls as they type them.
#pragma once

#include <string>
#include <vector>

#include "tests/agreement/explorer.hpp"

namespace steer::exploration {

// A loop `t`, whose turns have a task `solve` that changes `u`, an unsynchronised loop `own` and a breakpoint `bp`.
// `x` is written at the top of a turn, `y` at solve:end, and the action runs at the top of a turn.
const schema::Description& small_job();

// "t[1] t[1]/solve:begin". A process starts just after the first.
std::vector<Mark> path(const std::string& places);

// Every process takes the path. Calls are separated by ";" where the next waits for the reply, and by "|" where it is
// another client's: "pause; set x | get u; step any; resume; down; up; action; subscribe 2; cancel 1". "@3" after a
// call is its turn. "subscribe 2 1" is granted one frame, and "extend 1" grants request 1 another.
Scenario scenario(const std::string& places, const std::string& calls);

// Two groups, with a section each in `s`. That of `a` has `solve`, and `a` has `u` and `y`. `groups` has a letter for
// each rank.
Scenario coupled(const std::string& groups, const std::string& places_of_a, const std::string& places_of_b,
                 const std::string& calls);

// Explores it as a star and as a chain, and checks that its runs end in exactly these ways.
void expect(const Scenario& scenario, const Endings& endings);

}  // namespace steer::exploration
