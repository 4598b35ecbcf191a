// The target temperature of a script's thermostats, or of one of our own where it has none. Collective.
#pragma once

#include <lammps/lammps.h>

#include <optional>

namespace steered {

class Thermostat {
 public:
  explicit Thermostat(LAMMPS_NS::LAMMPS& lammps) : lammps_(&lammps) {}

  void start();                   // before the script can define a thermostat, and again after each `clear`
  double target() const;          // NaN if there is none
  void set_target(double value);  // or throws the reason, and changes nothing
  void end_step();

 private:
  LAMMPS_NS::LAMMPS* lammps_;
  std::optional<double> own_target_;
};

}  // namespace steered
