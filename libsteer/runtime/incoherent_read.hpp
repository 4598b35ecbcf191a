// Copies what this process has now, with no agreement, in a way that cannot fault. For the steering thread, which has
// the process's lock.
#pragma once

#include "libsteer/runtime/shared_state.hpp"

namespace steer::runtime {

// A query with no region gets the bounds of this process's blocks. `is_still` means that the program waits inside the
// library. Throws an Error.
agreement::Report read_incoherently(SharedState& state, Lock& lock, agreement::Request& request,
                                    const schema::Date& date, bool is_still, bool is_shared);

}  // namespace steer::runtime
