// Makes the processes of an MPI communicator one parallel client. Your compiler builds this glue against your MPI.
#pragma once

#include <mpi.h>

#include <steer/client.hpp>

namespace steer::client {

// The communicator outlives the Job.
inline Team team_of(MPI_Comm comm) {
  Team team;
  MPI_Comm_rank(comm, &team.rank);
  MPI_Comm_size(comm, &team.size);
  team.all_gather = [comm, size = team.size](const std::string& own) {
    const auto count = static_cast<int>(own.size());
    std::vector<int> counts(size);
    std::vector<int> starts(size + 1);
    MPI_Allgather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, comm);
    for (int rank = 0; rank < size; ++rank) starts[rank + 1] = starts[rank] + counts[rank];
    std::string all(starts.back(), '\0');
    MPI_Allgatherv(own.data(), count, MPI_CHAR, all.data(), counts.data(), starts.data(), MPI_CHAR, comm);
    std::vector<std::string> parts(size);
    for (int rank = 0; rank < size; ++rank) parts[rank] = all.substr(starts[rank], counts[rank]);
    return parts;
  };
  return team;
}

}  // namespace steer::client
