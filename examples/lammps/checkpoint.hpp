// A restart file of the present step, written in the middle of a run without changing it. Collective.
#pragma once

#include <lammps/lammps.h>

#include <string>

namespace steered {

// Each * in the name becomes the step. Throws the reason for a failure, after which a file of that name is as it was.
void write_checkpoint(LAMMPS_NS::LAMMPS& lammps, std::string name);

}  // namespace steered
