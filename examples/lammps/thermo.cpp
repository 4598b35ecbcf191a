#include "thermo.hpp"

#include <lammps/atom.h>
#include <lammps/compute.h>
#include <lammps/force.h>
#include <lammps/modify.h>
#include <lammps/update.h>

#include <span>
#include <string_view>
#include <vector>

namespace steered {
namespace {

using LAMMPS_NS::Compute;
using LAMMPS_NS::LAMMPS;

// A compute remembers its last value, and fixes and other computes use that. In this scope none is current, and after
// it each has again what it had, so that looking changes no result.
class FreshComputes {
 public:
  explicit FreshComputes(LAMMPS& lammps) {
    for (Compute* compute : std::span(lammps.modify->compute, lammps.modify->ncompute)) {
      if (!compute->tempflag && !compute->peflag && !compute->pressflag) continue;
      saved_.push_back({compute, compute->scalar, compute->dof, compute->invoked_scalar});
      compute->invoked_scalar = -1;
    }
  }
  FreshComputes(const FreshComputes&) = delete;
  FreshComputes& operator=(const FreshComputes&) = delete;
  ~FreshComputes() {
    for (const auto& [compute, scalar, dof, invoked] : saved_) {
      compute->scalar = scalar;
      compute->dof = dof;
      compute->invoked_scalar = invoked;
    }
  }

  // Null if the script has deleted it, or has given its name to a compute of another style.
  Compute* find(std::string_view id, std::string_view style) const {
    for (const Saved& one : saved_) {
      if (one.compute->id == id && one.compute->style == style) return one.compute;
    }
    return nullptr;
  }

  // With more constraints than degrees of freedom, LAMMPS would end the job.
  Compute* temperature() const {
    Compute* found = find("thermo_temp", "temp");
    return found != nullptr && found->dof >= 0 ? found : nullptr;
  }

 private:
  struct Saved {
    Compute* compute;
    double scalar;
    double dof;
    LAMMPS_NS::bigint invoked;
  };
  std::vector<Saved> saved_;
};

}  // namespace

double measure_temperature(LAMMPS& lammps) {
  const FreshComputes computes(lammps);
  Compute* temperature = computes.temperature();
  return temperature != nullptr ? temperature->compute_scalar() : unknown;
}

Thermo measure_thermo(LAMMPS& lammps) {
  const FreshComputes computes(lammps);
  const LAMMPS_NS::Update& update = *lammps.update;
  const bool is_per_atom = update.unit_style == std::string_view("lj") && lammps.atom->natoms > 0;
  const double divisor = is_per_atom ? static_cast<double>(lammps.atom->natoms) : 1;
  Thermo thermo{update.ntimestep};
  Compute* temperature = computes.temperature();
  if (temperature != nullptr) {
    thermo.temperature = temperature->compute_scalar();
    thermo.kinetic_energy = thermo.temperature * (0.5 * temperature->dof * lammps.force->boltz) / divisor;
  }
  if (Compute* energy = computes.find("thermo_pe", "pe"); energy != nullptr && update.eflag_global == thermo.step)
    thermo.potential_energy = energy->compute_scalar() / divisor;
  if (Compute* pressure = computes.find("thermo_press", "pressure");
      pressure != nullptr && temperature != nullptr && update.vflag_global == thermo.step)
    thermo.pressure = pressure->compute_scalar();
  thermo.total_energy = thermo.kinetic_energy + thermo.potential_energy;
  return thermo;
}

}  // namespace steered
