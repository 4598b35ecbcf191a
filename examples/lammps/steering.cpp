#include "steering.hpp"

#include <lammps/atom.h>
#include <lammps/domain.h>
#include <lammps/output.h>
#include <lammps/universe.h>
#include <lammps/update.h>
#include <steer/mpi.h>

#include <algorithm>
#include <stdexcept>
#include <string>
#include <utility>

#include "checkpoint.hpp"

namespace steered {
namespace {

constexpr const char* description =
#include "lammps.xml.inc"
    ;

// The partitions of `-partition` run scripts of their own, so each is a job.
int start_job(const LAMMPS_NS::LAMMPS& lammps) {
  if (lammps.universe->nworlds > 1) steer_join_ensemble(std::to_string(lammps.universe->iworld).c_str());
  return steer_init_mpi(description, lammps.world);
}

}  // namespace

Steering::Steering(LAMMPS_NS::LAMMPS& lammps)
    : lammps_(lammps),
      session_(start_job(lammps)),
      on_access_([this] { publish_atoms(); }),
      on_temperature_("temperature", [this] { thermo_.temperature = measure_temperature(lammps_); }),
      on_target_("target_temperature", [this] { follow_write(); }),
      on_checkpoint_("checkpoint", [this](const char* name) { write_checkpoint(lammps_, name); }) {
  steer::publish("step", step_);
  steer::publish("time", time_);
  steer::publish("volume", volume_);
  steer::publish("target_temperature", target_);
  steer::publish("temperature", thermo_.temperature);
  steer::publish("thermo_step", thermo_.step);
  steer::publish("kinetic_energy", thermo_.kinetic_energy);
  steer::publish("potential_energy", thermo_.potential_energy);
  steer::publish("total_energy", thermo_.total_energy);
  steer::publish("pressure", thermo_.pressure);
  observe(lammps, *this);
}

void Steering::fail(const char* message) {
  publish_atoms();
  steer_fail(message);
}

void Steering::box_created() {
  thermostat_.start();
}

void Steering::run_set_up() {
  if (stage_ != Stage::before_ready) return;
  stage_ = Stage::before_loop;
  refresh(true);
  const steer::Task ready("ready");
}

void Steering::step_ended() {
  thermostat_.end_step();
  refresh(lammps_.update->ntimestep == lammps_.output->next_thermo);
  if (std::exchange(stage_, Stage::in_loop) == Stage::in_loop) {
    steer_task_end("advance");
  } else {
    steer_loop_begin("time", std::max<std::int64_t>(step_, 1));
  }
  steer_loop_iterate("time");
  steer_task_begin("advance");
}

void Steering::refresh(bool has_thermo) {
  const LAMMPS_NS::Update& clock = *lammps_.update;
  const LAMMPS_NS::Domain& box = *lammps_.domain;
  step_ = clock.ntimestep;
  time_ = clock.atime + static_cast<double>(clock.ntimestep - clock.atimestep) * clock.dt;
  volume_ = box.xprd * box.yprd * (box.dimension == 3 ? box.zprd : 1);
  target_ = thermostat_.target();
  if (has_thermo) thermo_ = measure_thermo(lammps_);
}

// The arrays are LAMMPS's own. It keeps its ghosts at their ends, and reallocates them as atoms migrate.
void Steering::publish_atoms() {
  const LAMMPS_NS::Atom& atoms = *lammps_.atom;
  const auto cells = [&](double** rows) { return atoms.nlocal > 0 ? rows[0] : nullptr; };
  steer::publish_particles("atoms", steer::Rows(atoms.nlocal, {{"position", cells(atoms.x), 3},
                                                               {"velocity", cells(atoms.v), 3},
                                                               {"force", cells(atoms.f), 3},
                                                               {"type", atoms.type},
                                                               {"id", atoms.tag}}));
}

void Steering::follow_write() {
  try {
    thermostat_.set_target(target_);
  } catch (const std::exception& refusal) {
    target_ = thermostat_.target();
    throw std::runtime_error(std::string("the target is put back: ") + refusal.what());
  }
}

}  // namespace steered
