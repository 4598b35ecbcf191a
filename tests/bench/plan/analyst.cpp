// A real analysis of heat, which was started paused. It prints the seconds from the first step to its own end.
//   analyst space|time EVERY PASSES   beside the job, or while it holds the job
//   analyst alone CELLS PASSES        with no job: prints the seconds of one pass over one cell
#include <cmath>
#include <cstdio>
#include <steer/client_mpi.hpp>

namespace {

volatile double result = 0;

// The soft count of the cells above each of some levels.
void analyse(std::span<const double> cells, int passes) {
  double sum = 0;
  for (int level = 0; level < passes; ++level) {
    for (const double cell : cells) sum += (cell - level) / std::sqrt(1 + (cell - level) * (cell - level));
  }
  MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  result = sum;
}

double follow(bool holds_the_job, unsigned every, int passes) {
  const steer::client::Team team = steer::client::team_of(MPI_COMM_WORLD);
  steer::client::Job job({.wait_for_job = true, .team = team});
  if (team.rank == 0) job.pause(), job.step("time:begin");
  MPI_Barrier(MPI_COMM_WORLD);
  auto subscription = job.subscribe({"temperature"}, {.every = every, .lossless = true, .buffer_bytes = 1});
  const double start = MPI_Wtime();
  for (unsigned turn = every;; turn += every) {
    if (team.rank == 0 && holds_the_job) job.pause("", {.turn = std::to_string(turn)});
    if (team.rank == 0 && (holds_the_job || turn == every)) job.resume();
    const auto snapshot = subscription.next();
    if (!snapshot) return MPI_Wtime() - start;
    analyse(snapshot->at("temperature").values<double>(), passes);
  }
}

double time_alone(std::size_t count, int passes) {
  const std::vector<double> cells(count, 20.5);
  const double start = MPI_Wtime();
  analyse(cells, passes);
  return (MPI_Wtime() - start) / static_cast<double>(count) / passes;
}

}  // namespace

int main(int argc, char** argv) try {
  MPI_Init(&argc, &argv);
  const std::string mode = argv[1];
  const std::size_t number = std::stoul(argv[2]);
  const int passes = std::stoi(argv[3]);
  const double seconds = mode == "alone" ? time_alone(number, passes) : follow(mode == "time", number, passes);
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (rank == 0) std::printf("%.9g\n", seconds);
  return MPI_Finalize();
} catch (const std::exception& failure) {
  std::fprintf(stderr, "analyst: %s\n", failure.what());
  return 1;
}
