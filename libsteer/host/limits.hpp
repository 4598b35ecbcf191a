// Checks what the system's limits on descriptors, memory and threads leave for the library, and explains what to raise.
// ZeroMQ aborts if it lacks any of these, so callers check first. Any thread may call these, but with no lock of the
// process held, since they read /proc and /sys.
#pragma once

#include <cstddef>
#include <cstdint>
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

// How many ranks of this job use the same memory, this rank included.
struct MemorySharers {
  std::uint32_t on_host = 1;
  std::uint32_t in_cgroup = 1;
};

struct FreeMemory {
  std::int64_t memory = INT64_MAX;     // this rank's share of what its host and its cgroups have free
  std::int64_t addresses = INT64_MAX;  // under `ulimit -v` and `ulimit -d`
  std::int64_t below_peak = 0;         // the process's peak address space, minus its current one
};

FreeMemory measure_free_memory(MemorySharers sharers);
// Returns the folder of the innermost cgroup that limits this process's memory, or "".
std::string limiting_cgroup();

}  // namespace steer::runtime
