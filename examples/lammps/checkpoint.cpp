#include "checkpoint.hpp"

#include <lammps/atom.h>
#include <lammps/comm.h>
#include <lammps/domain.h>
#include <lammps/force.h>
#include <lammps/input.h>
#include <lammps/update.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <memory>
#include <stdexcept>
#include <string_view>
#include <system_error>
#include <utility>
#include <vector>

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

namespace fs = std::filesystem;
using LAMMPS_NS::LAMMPS;

constexpr std::string_view draft_name = "restart";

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

// LAMMPS would raise this error on some ranks only, and leave the others waiting.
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

// LAMMPS aborts if it cannot open a file, so it writes in a new folder beside the checkpoint.
std::string make_draft_folder(const fs::path& file) {
  std::error_code ignored;
  if (!file.has_filename() || (fs::exists(file, ignored) && !fs::is_regular_file(file, ignored)))
    throw std::runtime_error("it is not a regular file");
  std::string folder = file.parent_path() / ".checkpoint-XXXXXX";
  if (mkdtemp(folder.data()) == nullptr) throw std::runtime_error(std::generic_category().message(errno));
  return folder;
}

// The arguments go straight to the command, and are never parsed as a line of a script.
void write_restart(LAMMPS& lammps, std::string file) {
  const AtomsInBox inside(lammps);
  std::string no_init = "noinit";
  std::array arguments{file.data(), no_init.data()};
  const std::unique_ptr<LAMMPS_NS::Command> command(lammps.input->command_map->at("write_restart")(&lammps));
  const int kind_of_run = lammps.update->whichflag;
  try {
    command->command(arguments.size(), arguments.data());
  } catch (const std::exception& failure) {
    lammps.update->whichflag = kind_of_run;  // LAMMPS takes an error to end the run
    const std::string message = failure.what();
    throw std::runtime_error(message.substr(0, message.find('\n')));
  }
}

// LAMMPS does not see a disk that fills as it closes the file. A whole one ends with the mark that it starts with.
bool is_whole(const fs::path& draft) {
  std::array<char, 16> start{};
  std::array<char, 16> end{};
  std::ifstream file(draft, std::ios::binary);
  file.read(start.data(), start.size()).seekg(-std::ssize(end), std::ios::end).read(end.data(), end.size());
  return file && start == end;
}

// Some fixes write a file of their own, named by adding to the restart file's name.
void move_into_place(const fs::path& folder, const std::string& name) {
  if (!is_whole(folder / draft_name)) throw std::runtime_error("the file was cut short, as on a full disk");
  const std::vector<fs::path> drafts(fs::directory_iterator(folder), {});
  for (const fs::path& draft : drafts) {
    std::error_code failure;
    fs::rename(draft, name + draft.filename().string().substr(draft_name.size()), failure);
    if (failure) throw std::runtime_error(failure.message());
  }
}

}  // namespace

void write_checkpoint(LAMMPS& lammps, std::string name) {
  if (name.empty()) name = "restart.*";
  for (std::size_t star = name.find('*'); star != std::string::npos; star = name.find('*'))
    name.replace(star, 1, std::to_string(lammps.update->ntimestep));
  if (name.find('%') != std::string::npos || name.find(".mpiio") != std::string::npos)
    throw std::runtime_error("LAMMPS would read \"" + name + "\" as a parallel file. Give a name with no % or .mpiio.");
  check_positions(lammps);

  std::string folder;
  std::string failure;
  try {
    folder = on_first_rank(lammps, [&] { return make_draft_folder(name); });
    write_restart(lammps, fs::path(folder) / draft_name);
    on_first_rank(lammps, [&] {
      move_into_place(folder, name);
      return "";
    });
  } catch (const std::exception& reason) {
    failure = reason.what();
  }
  std::error_code ignored;
  if (lammps.comm->me == 0 && !folder.empty()) fs::remove_all(folder, ignored);
  if (!failure.empty())
    throw std::runtime_error("cannot write \"" + name + "\": " + failure + ". Name a file that the job can write.");
}

}  // namespace steered
