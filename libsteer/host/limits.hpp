// Whether the limits on descriptors, addresses and threads leave room for the library, and what to tell the user if
// they do not. ZeroMQ aborts where it lacks any, so callers ask first. Any thread may call these.
#pragma once

#include <cstddef>
#include <string>

namespace steer::runtime {

// These two take nothing from the host. They hold only as long as its other threads open nothing.
bool has_descriptors(std::size_t count);
// Throws an Error that names the limit and the remedy.
void check_descriptors(std::size_t count);
// The same, for the stacks and the heaps of so many new threads.
void check_addresses(std::size_t threads);
// It counts all the machine's threads as this user's, and says no where it cannot tell.
bool has_room_for_threads(std::size_t count);

// The limit that has just been met, and the remedy, as sentences.
std::string explain_thread_limit();
std::string explain_address_limit();
// One of those two, for a thread that could not be started with a stack from the C library.
std::string explain_failed_thread();

}  // namespace steer::runtime
