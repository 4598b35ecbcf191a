// What a description's <schedule> asks of a job that is starting. Every process works it out alike. For any thread.
#pragma once

#include "libsteer/steering/replay.hpp"
#include "proxy/protocol/messages.hpp"

namespace steer::runtime {

struct ScheduledRequest {
  agreement::Request request;  // numbered. One for a turn needs no agreement, since no process has started
  double seconds = 0;          // that a pause may last
};

// A replay has the writes and actions in its journal, so it keeps only the pauses.
std::vector<ScheduledRequest> schedule_of(const schema::Description& description, const Replay& replay);

}  // namespace steer::runtime
