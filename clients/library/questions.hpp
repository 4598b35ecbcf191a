// Turns what a selection says in positions into indices of each field, and decides what the ranks compute and what the
// client does. The calls are collective.
#pragma once

#include "clients/library/reading.hpp"

namespace steer::client {

enum class Fetch : std::uint8_t { the_answer, everything };

// Asks the job for the grids that it needs, if any. Throws an Error.
void plan_questions(JobSession& session, SnapshotReader& reader, const Selection& selection, Fetch fetch,
                    ReadRequest& request);

std::string explain_moved_grid(const char* remedy);

}  // namespace steer::client
