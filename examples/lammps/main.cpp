// steer-lmp: LAMMPS's `lmp`, with its options, its output and its exit status, as a job that can be steered.
#include <lammps/input.h>
#include <lammps/lammps.h>
#include <lammps/library.h>
#include <mpi.h>

#include <cstdio>
#include <exception>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <typeinfo>

#include "steering.hpp"

namespace {

// The header of LAMMPS's exceptions is not installed, so they are known by name.
bool is_named(const std::exception& failure, std::string_view name) {
  return std::string_view(typeid(failure).name()).find(name) != std::string_view::npos;
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  std::unique_ptr<LAMMPS_NS::LAMMPS> lammps;
  std::optional<steered::Steering> steering;
  int status = 0;
  try {
    lammps = std::make_unique<LAMMPS_NS::LAMMPS>(argc, argv, MPI_COMM_WORLD);
    steering.emplace(*lammps);
    lammps->input->file();
  } catch (const std::exception& failure) {
    const bool is_on_all_ranks = is_named(failure, "LAMMPSException");
    const std::string message = failure.what();
    if (!is_on_all_ranks && !is_named(failure, "LAMMPSAbortException"))
      std::fprintf(stderr, "steer-lmp: %s\n", message.c_str());  // LAMMPS has printed its own errors
    std::fflush(nullptr);
    if (steering) steering->fail(message.substr(0, message.find('\n')).c_str());
    if (!is_on_all_ranks) MPI_Abort(MPI_COMM_WORLD, 1);
    [[maybe_unused]] const auto* half_built = lammps.release();  // its destructor may not survive the error
    status = 1;
  }
  steering.reset();
  lammps.reset();
  lammps_python_finalize();
  MPI_Barrier(MPI_COMM_WORLD);
  MPI_Finalize();
  return status;
}
