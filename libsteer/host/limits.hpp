// Checks that the limits on descriptors, address space and threads leave enough for the library, and explains what to
// raise. ZeroMQ aborts if it lacks any of these, so callers check first. Any thread may call these.
#pragma once

#include <cstddef>
#include <string>

namespace steer::runtime {

// These two open no descriptor. The answer stays true only while the host's other threads open none.
bool has_descriptors(std::size_t count);
// Throws an Error that names the limit and the remedy.
void check_descriptors(std::size_t count);
// Throws such an Error if there is too little address space for the stacks and the heaps of the new threads.
void check_addresses(std::size_t threads);
// Counts all the machine's threads as this user's, and returns false if it cannot tell.
bool has_room_for_threads(std::size_t count);

// These return sentences that name the limit that has just been reached, and the remedy.
std::string explain_thread_limit();
std::string explain_address_limit();
// Chooses between the two above, for a thread that failed to start with a stack from the C library.
std::string explain_failed_thread();

}  // namespace steer::runtime
