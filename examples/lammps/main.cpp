// steer-lmp: LAMMPS's `lmp`, with its options, its output and its exit status, as a job that can be steered.
#include <lammps/input.h>
#include <lammps/lammps.h>
#include <lammps/library.h>
#include <mpi.h>

#include <cstdio>
#include <cstdlib>
#include <exception>
#include <memory>
#include <string>

#include "steering.hpp"

namespace {

std::unique_ptr<steered::Steering> steering;

// At `quit`, and at an error that all ranks see, LAMMPS calls exit() with its atoms still in place.
void end_job(int status, void* /*user*/) {
  if (steering && status != 0 && std::getenv("STEER_HOLD") != nullptr)
    steering->fail(("LAMMPS ended with status " + std::to_string(status) + ". Its output says why.").c_str());
  steering.reset();
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  std::unique_ptr<LAMMPS_NS::LAMMPS> lammps;
  try {
    lammps = std::make_unique<LAMMPS_NS::LAMMPS>(argc, argv, MPI_COMM_WORLD);
    steering = std::make_unique<steered::Steering>(*lammps);
    on_exit(end_job, nullptr);
    lammps->input->file();
  } catch (const std::exception& failure) {  // some builds of LAMMPS throw their errors
    std::fflush(nullptr);
    std::fprintf(stderr, "steer-lmp: %s\n", failure.what());
    MPI_Abort(MPI_COMM_WORLD, 1);
  }
  steering.reset();
  lammps.reset();
  lammps_python_finalize();
  MPI_Barrier(MPI_COMM_WORLD);
  MPI_Finalize();
}
