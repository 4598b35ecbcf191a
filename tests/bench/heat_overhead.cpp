// heat.c against its uninstrumented build, and a second uninstrumented build as the control. All three are linked into
// this one MPI program, so that they can take turns every few steps. Run it in the folder of heat.xml.
#include <fcntl.h>
#include <mpi.h>
#include <steer/steer.h>
#include <unistd.h>

#include <string>

#include "tests/bench/pairs.hpp"

namespace {

using namespace steer::bench;
using Main = int(int, char**);

constexpr std::size_t warm_up = 4;
constexpr std::size_t measured = 12;

std::vector<double> step_ends;
MPI_Comm last_grid = MPI_COMM_NULL;

// This thread's CPU time for one step, as the mean over steps and ranks.
double step_time(Main* heat, int side) {
  std::array<std::string, 3> words{"heat", std::to_string(warm_up + measured), std::to_string(side)};
  std::array arguments{words[0].data(), words[1].data(), words[2].data()};
  step_ends.clear();
  heat(arguments.size(), arguments.data());
  MPI_Comm_free(&last_grid);
  double seconds = (step_ends.back() - step_ends[step_ends.size() - 1 - measured]) / measured;
  int size = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  MPI_Allreduce(MPI_IN_PLACE, &seconds, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  return seconds / size;
}

}  // namespace

extern "C" {
Main heat_instrumented, heat_plain, heat_control;

// Through MPI's profiling interface: each step of heat ends in a reduction, and MPI is started only once.
int MPI_Reduce(const void* part, void* whole, int count, MPI_Datatype type, MPI_Op op, int root, MPI_Comm comm) {
  const int result = PMPI_Reduce(part, whole, count, type, op, root, comm);
  step_ends.push_back(seconds_on(CLOCK_THREAD_CPUTIME_ID));
  last_grid = comm;
  return result;
}
int MPI_Init(int* /*argc*/, char*** /*argv*/) {
  return MPI_SUCCESS;
}
int MPI_Finalize() {
  return MPI_SUCCESS;
}
}

int main(int argc, char** argv) {
  PMPI_Init(&argc, &argv);
  const int output = dup(STDOUT_FILENO);
  dup2(open("/dev/null", O_WRONLY), STDOUT_FILENO);
  int side = 1024;
  for (int tries = 0; tries < 4; ++tries) side = static_cast<int>(side * std::sqrt(1e-3 / step_time(heat_plain, side)));
  const auto steps_of = [&](Main* heat) -> Measure { return [=] { return step_time(heat, side); }; };
  const Comparison found = compare(1200, steps_of(heat_instrumented), steps_of(heat_plain), steps_of(heat_control));
  std::fflush(stdout);
  dup2(output, STDOUT_FILENO);
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (rank == 0) report("A step of heat on 2 ranks, against its uninstrumented build", found, 1.005);
  PMPI_Finalize();
  return *steer_last_error() == '\0' ? 0 : 1;
}
