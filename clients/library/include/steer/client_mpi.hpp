// Makes the processes of an MPI communicator one parallel client. This header is compiled against your own MPI.
#pragma once

#include <mpi.h>

#include <algorithm>
#include <chrono>
#include <steer/client.hpp>
#include <thread>

namespace steer::client {

namespace detail {

// MPI_Wait would spin, and take a core from the job while a frame is awaited. This sleeps for a small part of the time
// waited so far, which adds little delay to a short wait, and uses little CPU in a long wait.
inline void wait_for(MPI_Request& request) {
  using namespace std::chrono_literals;
  const auto start = std::chrono::steady_clock::now();
  for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE), done == 0;) {
    const std::chrono::nanoseconds waited = std::chrono::steady_clock::now() - start;
    if (waited > 20us) std::this_thread::sleep_for(std::min<std::chrono::nanoseconds>(waited / 20, 5ms));
  }
}

}  // namespace detail

// The communicator must outlive the Job.
inline Team team_of(MPI_Comm comm) {
  Team team;
  MPI_Comm_rank(comm, &team.rank);
  MPI_Comm_size(comm, &team.size);
  team.all_gather = [comm, size = team.size](const std::string& own) {
    const auto count = static_cast<int>(own.size());
    std::vector<int> counts(size);
    std::vector<int> starts(size + 1);
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Iallgather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, comm, &request);
    detail::wait_for(request);
    for (int rank = 0; rank < size; ++rank) starts[rank + 1] = starts[rank] + counts[rank];
    std::string all(starts.back(), '\0');
    if (!all.empty()) {
      MPI_Iallgatherv(own.data(), count, MPI_CHAR, all.data(), counts.data(), starts.data(), MPI_CHAR, comm, &request);
      detail::wait_for(request);
    }
    std::vector<std::string> parts(size);
    for (int rank = 0; rank < size; ++rank) parts[rank] = all.substr(starts[rank], counts[rank]);
    return parts;
  };
  return team;
}

}  // namespace steer::client
