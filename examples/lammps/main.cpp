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

#if __has_include(<lammps/exceptions.h>)
#include <lammps/exceptions.h>
#endif

namespace {

std::unique_ptr<steered::Steering> steering;

// Under STEER_HOLD it waits, with the atoms still in place.
void hold(const std::string& message) {
  std::fflush(nullptr);
  if (steering && std::getenv("STEER_HOLD") != nullptr) steering->fail(message.c_str());
}

// LAMMPS calls exit() at `quit`. One that does not throw its errors also calls it at an error that all ranks see.
void end_job(int status, void* /*user*/) {
  if (status != 0) hold("LAMMPS ended with status " + std::to_string(status) + ". Its output says why.");
  steering.reset();
}

// LAMMPS has printed its own errors, and tells by their class whether all ranks have one. Where its header is not
// installed, any error ends all ranks by force.
[[noreturn]] void end_after(const std::exception& failure) {
  bool is_printed = false;
  bool is_on_all_ranks = false;
#if __has_include(<lammps/exceptions.h>)
  is_printed = dynamic_cast<const LAMMPS_NS::LAMMPSException*>(&failure) != nullptr;
  is_on_all_ranks = is_printed && dynamic_cast<const LAMMPS_NS::LAMMPSAbortException*>(&failure) == nullptr;
#endif
  const std::string message = failure.what();
  if (!is_printed) std::fprintf(stderr, "steer-lmp: %s\n", message.c_str());
  hold("LAMMPS ended with: " + message.substr(0, message.find('\n')));
  if (!is_on_all_ranks) MPI_Abort(MPI_COMM_WORLD, 1);
  steering.reset();
  lammps_python_finalize();
  MPI_Barrier(MPI_COMM_WORLD);
  MPI_Finalize();
  std::exit(1);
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
  } catch (const std::exception& failure) {  // recent versions of LAMMPS throw their errors
    end_after(failure);
  }
  steering.reset();
  lammps.reset();
  lammps_python_finalize();
  MPI_Barrier(MPI_COMM_WORLD);
  MPI_Finalize();
}
