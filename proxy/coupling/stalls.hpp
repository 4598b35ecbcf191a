// Finds deadlocks and other stalls from the states of waiting members. Pure functions, for any thread.
//
// A member's state says what it has read from and written to each lane. If the two ends of a lane agree, nothing is in
// transit. If each member of a set waits on such lanes for others of the set, none can be the first to wake. That holds
// however old the states are, so no timeout and no second check is needed.
#pragma once

#include "proxy/coupling/registrar.hpp"

namespace steer::proxy {

using States = std::map<SlotId, post::MemberStateT>;  // by member

// All fields are empty if every member can continue.
struct Diagnosis {
  std::string deadlock;  // the message for the user
  // Full lanes whose constrained receivers may not read them yet. This is no deadlock while the buffers can grow.
  std::vector<SlotId> full;
  // For members that wait only because a sender's promise is within the rounding margin of their target.
  std::vector<post::HorizonT> narrowings;
};
Diagnosis diagnose(const Registrar& registrar, const States& states);

// Empty unless all components wait, and only a change of the wiring can help.
std::string explain_idleness(const Registrar& registrar, const States& states);

// Members that seek their next message advance by only one lookahead at a time. These horizons let them skip ahead.
std::vector<post::HorizonT> find_horizons(const Registrar& registrar, const States& states);

struct Waiting {
  std::string text;  // such as "gate.level waits for a message from reach.level"
  std::vector<std::string> components;
};
// Returns an empty result if the member does not wait.
Waiting explain_wait(const Registrar& registrar, const post::MemberStateT& state);

}  // namespace steer::proxy
