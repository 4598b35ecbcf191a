// Counts the threads and the descriptors that a process of a job needs to start. Any thread may call these.
#pragma once

#include <cstddef>

#include "libsteer/agreement/tree.hpp"

namespace steer::runtime {

struct ResourceNeeds {
  std::size_t threads = 0;
  std::size_t descriptors = 0;

  ResourceNeeds operator+(const ResourceNeeds& other) const {
    return {threads + other.threads, descriptors + other.descriptors};
  }
};

// The links include ZeroMQ's threads, and only rank 0 has the root's needs. Streams open later, if there is room.
ResourceNeeds needs_of_links(const agreement::TreePosition& position);
ResourceNeeds needs_of_root();
// The sum of the two above, the steering thread, and the descriptors for one client.
ResourceNeeds needs_of_process(const agreement::TreePosition& position);

}  // namespace steer::runtime
