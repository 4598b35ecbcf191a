// A LAMMPS instance as a Steer job: all the annotations, and what is published. For LAMMPS's own thread.
#pragma once

#include <lammps/lammps.h>

#include <cstdint>
#include <steer/steer.hpp>

#include "observer.hpp"
#include "thermo.hpp"
#include "thermostat.hpp"

namespace steered {

// Make it before the script starts, and destroy it before LAMMPS. Collective.
class Steering final : Observer {
 public:
  explicit Steering(LAMMPS_NS::LAMMPS& lammps);

  // After an error of LAMMPS. Under STEER_HOLD it waits, so that a client can look at the atoms.
  void fail(const char* message);

 private:
  enum class Stage { before_ready, before_loop, in_loop };

  void box_created() override;
  void run_set_up() override;
  void step_ended() override;
  void refresh(bool has_thermo);
  void publish_atoms();
  void follow_write();

  LAMMPS_NS::LAMMPS& lammps_;
  Stage stage_ = Stage::before_ready;
  Thermostat thermostat_{lammps_};
  std::int64_t step_ = 0;
  double time_ = 0;
  double volume_ = 0;
  double target_ = unknown;
  Thermo thermo_;

  steer::Session session_;
  steer::AccessHook on_access_;
  steer::ReadHook on_temperature_;
  steer::WriteHook on_target_;
  steer::Action on_checkpoint_;
};

}  // namespace steered
