// The melt with all that steer-lmp adds and no client, against plain LAMMPS, and plain LAMMPS again as the control.
// They take turns in this one MPI program, each time as a new instance. Usage: lammps_overhead SCRIPT [ROUNDS]
#include <lammps/input.h>
#include <lammps/lammps.h>
#include <mpi.h>

#include <cstdlib>
#include <optional>
#include <string>

#include "examples/lammps/steering.hpp"
#include "tests/bench/pairs.hpp"

namespace {

using namespace steer::bench;

constexpr int warm_up = 5;
constexpr int measured = 50;  // the script's interval of thermodynamic output, so that each stretch has one such step

// This thread's CPU time for one step, as the mean over steps and ranks.
double step_time(const char* script, int cells, bool is_steered) {
  std::vector<std::string> words{"lmp", "-screen", "none", "-log", "none", "-nocite"};
  words.insert(words.end(), {"-var", "cells", std::to_string(cells), "-var", "steps", std::to_string(warm_up)});
  std::vector<char*> arguments;
  arguments.reserve(words.size());
  for (std::string& word : words) arguments.push_back(word.data());
  LAMMPS_NS::LAMMPS lammps(static_cast<int>(arguments.size()), arguments.data(), MPI_COMM_WORLD);
  std::optional<steered::Steering> steering;
  if (is_steered) steering.emplace(lammps);
  lammps.input->file(script);

  const std::string run = "run " + std::to_string(measured) + " pre no post no";
  MPI_Barrier(MPI_COMM_WORLD);
  double seconds = seconds_each(CLOCK_THREAD_CPUTIME_ID, 1, [&](int) { lammps.input->one(run); }) / measured;
  int size = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  MPI_Allreduce(MPI_IN_PLACE, &seconds, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  return seconds / size;
}

}  // namespace

int main(int argc, char** argv) {
  const int most_rounds = argc > 2 ? static_cast<int>(std::strtol(argv[2], nullptr, 10)) : 1000;
  if (argc < 2 || most_rounds < 10) {
    std::fputs("usage: lammps_overhead SCRIPT [ROUNDS], with at least 10 rounds\n", stderr);
    return 2;
  }
  MPI_Init(&argc, &argv);
  const char* script = argv[1];
  int cells = 10;
  for (int tries = 0; tries < 3; ++tries)
    cells = std::max(4, static_cast<int>(std::lround(cells * std::cbrt(1e-3 / step_time(script, cells, false)))));
  const Measure steered = [&] { return step_time(script, cells, true); };
  const Measure plain = [&] { return step_time(script, cells, false); };

  // As many rounds as fit in the time, settled before any is measured.
  constexpr double seconds_allowed = 140;
  const double round = seconds_each(CLOCK_MONOTONIC, 5, [&](int) { return steered() + plain() + plain(); });
  int rounds = std::clamp(static_cast<int>(seconds_allowed / round), 10, most_rounds);
  MPI_Bcast(&rounds, 1, MPI_INT, 0, MPI_COMM_WORLD);
  const Comparison found = compare(rounds, steered, plain, plain);

  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  const std::string what = "A step of the melt, against plain LAMMPS: " + std::to_string(4 * cells * cells * cells) +
                           " atoms, " + std::to_string(rounds) + " rounds";
  if (rank == 0) report(what.c_str(), found, 1.01);
  MPI_Finalize();
  return *steer_last_error() == '\0' ? 0 : 1;
}
