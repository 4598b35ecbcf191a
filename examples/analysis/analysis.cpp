// A parallel analysis of a running heat. Its ranks share the field, whatever heat's own decomposition is, and find the
// centre of the heat at every k-th step. Usage: mpirun -n 3 ./analysis [FRAMES [EVERY]]
#include <array>
#include <cstdio>
#include <steer/client_mpi.hpp>

namespace {

void analyse(int frames, int every) {
  const steer::client::Team team = steer::client::team_of(MPI_COMM_WORLD);
  steer::client::Job job({.wait_for_job = true, .team = team});
  // Each rank gets an even share. Selection::share can ask for boxes, or for a block-cyclic layout.
  steer::client::Subscription subscription = job.subscribe({"temperature"}, {.every = static_cast<unsigned>(every)});

  for (; frames > 0; --frames) {
    const auto snapshot = subscription.next();
    if (!snapshot) break;
    const steer::client::Datum& field = snapshot->at("temperature");
    const double* temperature = field.values<double>().data();
    const std::vector<double> xs = field.positions(0);
    std::array<double, 3> sums{};
    for (const double y : field.positions(1)) {
      for (const double x : xs) {
        const double heat = *temperature++ - 20;
        sums = {sums[0] + heat, sums[1] + heat * x, sums[2] + heat * y};
      }
    }
    MPI_Allreduce(MPI_IN_PLACE, sums.data(), sums.size(), MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    if (team.rank == 0)
      std::printf("%s: the heat is centred at (%.6f, %.6f)\n", snapshot->moment.place.c_str(), sums[1] / sums[0],
                  sums[2] / sums[0]);
  }
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int status = 0;
  try {
    analyse(argc > 1 ? std::atoi(argv[1]) : 10, argc > 2 ? std::atoi(argv[2]) : 100);
  } catch (const std::exception& failure) {
    std::fprintf(stderr, "analysis: %s\n", failure.what());
    status = 1;
  }
  MPI_Finalize();
  return status;
}
