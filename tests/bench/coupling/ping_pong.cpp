// Two processes return each other's message, by MPI or by ports. Each sends on what it has received. For each size in
// its arguments, the first prints the median seconds of one way.
#ifdef WITH_MPI
#include <mpi.h>
#else
#include <steer/ports.h>
#endif

#include <cstdlib>

#include "tests/bench/pairs.hpp"

namespace {

#ifdef WITH_MPI
int start() {
  int rank = 0;
  MPI_Init(nullptr, nullptr);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  return rank;
}
void send(int rank, const char* bytes, int count) {
  MPI_Send(bytes, count, MPI_BYTE, 1 - rank, 0, MPI_COMM_WORLD);
}
const char* receive(int rank, char* room, int count) {
  MPI_Recv(room, count, MPI_BYTE, 1 - rank, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  return room;
}
void finish() {
  MPI_Finalize();
}
#else
int start() {
  if (steer_init("peer.xml", 0, 1) != 0) std::exit(1);
  return steer_this_component()->index;
}
void send(int /*rank*/, const char* bytes, int count) {
  if (steer_send("out", 0, STEER_UINT8, bytes, count) != 0) std::exit(1);
}
const char* receive(int /*rank*/, char* /*room*/, int /*count*/) {
  steer_message message;
  if (steer_receive("in", &message) != 0) std::exit(1);
  return static_cast<const char*>(message.values);
}
void finish() {
  steer_exit();
}
#endif

}  // namespace

int main(int argc, char** argv) {
  const int rank = start();
  for (int argument = 1; argument < argc; ++argument) {
    const int count = std::atoi(argv[argument]);
    std::vector<char> room(count + 1, 'x');
    const char* bytes = room.data();
    std::vector<double> seconds(14);
    for (double& one : seconds) {
      one = steer::bench::seconds_each(CLOCK_MONOTONIC, std::clamp((8 << 20) / (count + 1), 1, 1000), [&](int) {
        if (rank == 0) send(rank, bytes, count);
        bytes = receive(rank, room.data(), count);
        if (rank == 1) send(rank, bytes, count);
      });
    }
    if (count > 0 && bytes[count - 1] != 'x') return 1;
    if (rank == 0) std::printf("%g\n", steer::bench::estimate({seconds.begin() + 3, seconds.end()}).median / 2);
  }
  finish();
}
