#include "checkpoint.hpp"

#include <lammps/atom.h>
#include <lammps/comm.h>
#include <lammps/domain.h>
#include <lammps/force.h>
#include <lammps/input.h>
#include <lammps/update.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <stdexcept>
#include <utility>
#include <vector>

#include "draft.hpp"

#if __has_include(<lammps/command.h>)
#include <lammps/command.h>
#else
// The interface of what Input::command_map makes. Debian's package lacks its header.
class LAMMPS_NS::Command : protected Pointers {
 public:
  virtual void command(int count, char** arguments) = 0;
};
#endif

namespace steered {
namespace {

using LAMMPS_NS::LAMMPS;

// Between two builds of the neighbour lists atoms stray outside the box, and read_restart would lose those. A build
// would change the run's rounding, so they are inside for this scope only.
class AtomsInBox {
 public:
  explicit AtomsInBox(LAMMPS& lammps) : atoms_(*lammps.atom), box_(*lammps.domain) {
    for (int i = 0; i < atoms_.nlocal; ++i)
      saved_.push_back({triple(atoms_.x[i]), triple(atoms_.v[i]), atoms_.image[i]});
    if (box_.triclinic) box_.x2lamda(atoms_.nlocal);
    box_.pbc();
    if (is_shrink_wrapped()) {
      auto* const solver = std::exchange(lammps.force->kspace, nullptr);  // or it would be set up for this box
      box_.reset_box();
      lammps.force->kspace = solver;
    }
    if (box_.triclinic) box_.lamda2x(atoms_.nlocal);
  }
  AtomsInBox(const AtomsInBox&) = delete;
  AtomsInBox& operator=(const AtomsInBox&) = delete;
  ~AtomsInBox() {
    for (int i = 0; i < atoms_.nlocal; ++i) {
      std::ranges::copy(saved_[i].position, atoms_.x[i]);
      std::ranges::copy(saved_[i].velocity, atoms_.v[i]);
      atoms_.image[i] = saved_[i].image;
    }
    if (!is_shrink_wrapped()) return;
    std::ranges::copy(low_, box_.boxlo);
    std::ranges::copy(high_, box_.boxhi);
    box_.set_global_box();
    box_.set_local_box();
  }

 private:
  using Triple = std::array<double, 3>;
  struct Saved {
    Triple position;
    Triple velocity;  // which changes across the boundary of a sheared box
    LAMMPS_NS::imageint image;
  };

  static Triple triple(const double* values) { return {values[0], values[1], values[2]}; }
  bool is_shrink_wrapped() const { return box_.nonperiodic == 2; }

  LAMMPS_NS::Atom& atoms_;
  LAMMPS_NS::Domain& box_;
  Triple low_ = triple(box_.boxlo);
  Triple high_ = triple(box_.boxhi);
  std::vector<Saved> saved_;
};

// LAMMPS would end the job for this.
void check_positions(const LAMMPS& lammps) {
  int are_finite = std::all_of(lammps.atom->x, lammps.atom->x + lammps.atom->nlocal,
                               [](const double* at) { return std::isfinite(at[0] + at[1] + at[2]); });
  MPI_Allreduce(MPI_IN_PLACE, &are_finite, 1, MPI_INT, MPI_LAND, lammps.world);
  if (!are_finite) throw std::runtime_error("some positions are not finite, so no run could go on from this step.");
}

// Rank 0 does the work, and every rank gets its text or throws its failure.
template <typename Work>
std::string on_first_rank(const LAMMPS& lammps, Work work) {
  std::string text;
  int failed = 0;
  try {
    if (lammps.comm->me == 0) text = work();
  } catch (const std::exception& failure) {
    text = failure.what();
    failed = 1;
  }
  std::array head{failed, static_cast<int>(text.size())};
  MPI_Bcast(head.data(), head.size(), MPI_INT, 0, lammps.world);
  text.resize(head[1]);
  MPI_Bcast(text.data(), head[1], MPI_CHAR, 0, lammps.world);
  if (head[0] != 0) throw std::runtime_error(text);
  return text;
}

// The arguments go straight to the command, and are never parsed as a line of a script.
void write_restart(LAMMPS& lammps, std::string file) {
  const AtomsInBox inside(lammps);
  // LAMMPS counts lost atoms only for its thermodynamic output, and until then would end the job here.
  LAMMPS_NS::bigint count = lammps.atom->nlocal;
  MPI_Allreduce(MPI_IN_PLACE, &count, 1, MPI_LMP_BIGINT, MPI_SUM, lammps.world);
  std::swap(count, lammps.atom->natoms);
  std::string no_init = "noinit";
  std::array arguments{file.data(), no_init.data()};
  const std::unique_ptr<LAMMPS_NS::Command> command(lammps.input->command_map->at("write_restart")(&lammps));
  command->command(arguments.size(), arguments.data());
  std::swap(count, lammps.atom->natoms);
}

}  // namespace

void write_checkpoint(LAMMPS& lammps, std::string name) {
  if (name.empty()) name = "restart.*";
  for (std::size_t star = name.find('*'); star != std::string::npos; star = name.find('*'))
    name.replace(star, 1, std::to_string(lammps.update->ntimestep));
  if (name.find('%') != std::string::npos || name.find(".mpiio") != std::string::npos)
    throw std::runtime_error("LAMMPS would read \"" + name + "\" as a parallel file. Give a name with no % or .mpiio.");
  check_positions(lammps);

  try {
    std::unique_ptr<Draft> draft;
    write_restart(lammps, on_first_rank(lammps, [&] {
                    draft = std::make_unique<Draft>(name);
                    return draft->pipe();
                  }));
    on_first_rank(lammps, [&] {
      draft->finish();
      return "";
    });
  } catch (const std::runtime_error& failure) {
    throw std::runtime_error("cannot write \"" + name + "\": " + failure.what() +
                             ". Name a file that the job can write.");
  }
}

}  // namespace steered
