// What the read-only key may ask for: nothing that changes or holds the job, and nothing that costs it much memory.
// Any thread may call these.
#pragma once

#include <string>

#include "proxy/protocol/messages.hpp"

namespace steer::runtime {

// Returns the call, limited to what a reader may do. Throws an Error if a reader may not make it at all.
wire::CallT for_a_reader(wire::CallT call);
std::string refuse_reader(const std::string& what);

}  // namespace steer::runtime
