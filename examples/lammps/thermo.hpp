// Thermodynamic values from LAMMPS's own computes, which are left as they were found. Collective, at the end of a step.
#pragma once

#include <lammps/lammps.h>

#include <cstdint>
#include <limits>

namespace steered {

inline constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

struct Thermo {
  std::int64_t step = 0;
  double temperature = unknown;
  double kinetic_energy = unknown;
  double potential_energy = unknown;
  double total_energy = unknown;
  double pressure = unknown;
};

double measure_temperature(LAMMPS_NS::LAMMPS& lammps);

// What LAMMPS has not tallied in this step is unknown.
Thermo measure_thermo(LAMMPS_NS::LAMMPS& lammps);

}  // namespace steered
