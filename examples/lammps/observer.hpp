// A call in every time step of an unmodified LAMMPS, whatever its script does. For LAMMPS's own thread.
#pragma once

#include <lammps/lammps.h>

namespace steered {

// Every rank gets the same calls.
class Observer {
 public:
  virtual void box_created() = 0;  // once, and again after each `clear`, before the script can define a thermostat
  virtual void run_set_up() = 0;   // the forces of a run's initial state are known
  virtual void step_ended() = 0;   // all fixes have acted, so the state is what the step's output will show

 protected:
  ~Observer() = default;
};

// Call it before the script starts. A process has one observer at a time, which must outlast the script.
void observe(LAMMPS_NS::LAMMPS& lammps, Observer& observer);

}  // namespace steered
