// Refuses a condition that the job would accept, and could then never evaluate. For one thread at a time.
#pragma once

#include "clients/library/session.hpp"

namespace steer::client {

// Throws an Error if the condition adds up a field that has overlaps or holes now. The job finds all other mistakes.
void check_condition(JobSession& session, const Terms& terms);

}  // namespace steer::client
