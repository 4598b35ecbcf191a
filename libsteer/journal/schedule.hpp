// What a description's <schedule> asks of a job that is starting. For any thread.
#pragma once

#include "libsteer/agreement/request.hpp"

namespace steer::runtime {

struct ScheduledRequest {
  agreement::Request request;  // one for a turn needs no agreement, since no process has started
  double seconds = 0;          // that a pause may last
  bool catches_up = true;      // after a restart that skips its turn
};
using Schedule = std::vector<ScheduledRequest>;

// With no numbers yet.
Schedule schedule_of(const schema::Description& description);

}  // namespace steer::runtime
