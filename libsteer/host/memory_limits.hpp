// How much memory the system's limits leave to this process. It reads /proc and /sys, so no caller holds a lock.
// Any thread may call these.
#pragma once

#include <cstdint>
#include <string>

namespace steer::runtime {

// The ranks of this job that draw on the same memory, with this one.
struct Neighbours {
  std::uint32_t on_host = 1;
  std::uint32_t in_cgroup = 1;
};

struct Headroom {
  std::int64_t memory = INT64_MAX;     // this rank's share of what its host and its cgroups have free
  std::int64_t addresses = INT64_MAX;  // under `ulimit -v` and `ulimit -d`
  std::int64_t below_peak = 0;         // how many more addresses the process has had at its most
};

Headroom measure_headroom(Neighbours neighbours);
// The folder of the innermost cgroup that limits this process's memory, or nothing.
std::string limiting_cgroup();

}  // namespace steer::runtime
