// Measures how much memory the system's limits leave to this process. Any thread may call these, but with no lock held,
// since they read /proc and /sys.
#pragma once

#include <cstdint>
#include <string>

namespace steer::runtime {

// How many ranks of this job use the same memory, this rank included.
struct Neighbours {
  std::uint32_t on_host = 1;
  std::uint32_t in_cgroup = 1;
};

struct FreeMemory {
  std::int64_t memory = INT64_MAX;     // this rank's share of what its host and its cgroups have free
  std::int64_t addresses = INT64_MAX;  // under `ulimit -v` and `ulimit -d`
  std::int64_t below_peak = 0;         // the process's peak address space, minus its current one
};

FreeMemory measure_free_memory(Neighbours sharers);
// Returns the folder of the innermost cgroup that limits this process's memory, or "".
std::string limiting_cgroup();

}  // namespace steer::runtime
