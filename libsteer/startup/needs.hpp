// The threads and the descriptors that a process of a job starts with. Plain values, for any thread.
#pragma once

#include <cstddef>

#include "libsteer/agreement/tree.hpp"

namespace steer::runtime {

struct Needs {
  std::size_t threads = 0;
  std::size_t descriptors = 0;

  Needs operator+(const Needs& other) const { return {threads + other.threads, descriptors + other.descriptors}; }
};

// `streams` are those of STEER_STREAMS. The first has the threads of ZeroMQ, and the second is for rank 0.
Needs needs_of_links(const agreement::TreePosition& position, int streams);
Needs needs_of_root(int streams);
// With those two, and with room for a client.
Needs needs_of_process(const agreement::TreePosition& position, int streams);

}  // namespace steer::runtime
