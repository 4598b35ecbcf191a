// What follows from the states of members that wait. Pure functions, for any thread.
//
// A member's state tells what it has seen of each lane that it waits on, and what it has put on each of its others.
// Where the two ends of a lane agree, nothing is on its way. If each member of a set waits so for others of the set,
// none can be the first to wake. That holds however old the states are, so no clock and no second look is needed.
#pragma once

#include "proxy/coupling/registrar.hpp"

namespace steer::proxy {

using States = std::map<Number, post::StateT>;  // by member

// All are empty if all can go on.
struct Diagnosis {
  std::string deadlock;  // the message that names it
  // Full lanes that hold what their constrained receivers may not read yet. That is no fault of theirs, so it is no
  // deadlock while the buffers can grow.
  std::vector<Number> cramped;
  // For members that wait only because they take a sender's promise for the same time as their target.
  std::vector<post::HorizonT> narrowings;
};
Diagnosis diagnose(const Registrar& registrar, const States& states);

// Empty unless all components wait, and only a change of the wiring can help.
std::string explain_idleness(const Registrar& registrar, const States& states);

// Members that seek their next message creep forward by their lookaheads. These let them jump.
std::vector<post::HorizonT> find_horizons(const Registrar& registrar, const States& states);

struct Waiting {
  std::string text;  // such as "gate.level waits for a message from reach.level"
  std::vector<std::string> components;
};
// Empty if it does not wait.
Waiting explain_wait(const Registrar& registrar, const post::StateT& state);

}  // namespace steer::proxy
