// Turns a client's call into a request for the queue. A pure function, for rank 0's steering thread.
#pragma once

#include "libsteer/root/request_queue.hpp"

namespace steer::runtime {

// Throws an Error if the call is wrong, or if the queue has no room for it.
PendingRequest admit_to(const RequestQueue& queue, const wire::CallT& call);

}  // namespace steer::runtime
