#include "observer.hpp"

#include <lammps/input.h>
#include <lammps/modify.h>
#include <lammps/update.h>

#include <array>
#include <typeinfo>

namespace steered {
namespace {

using LAMMPS_NS::LAMMPS;
using LAMMPS_NS::Modify;

Observer* the_observer = nullptr;  // LAMMPS's factories are plain functions, with no room for a pointer

// Modify is the part of LAMMPS that calls the fixes, and is made to be derived from. A fix of our own would be seen by
// the script, and would run before any fix that is defined after it.
class ObservedModify : public Modify {
 public:
  explicit ObservedModify(const Modify& plain) : Modify(plain) {}

  void init() override {
    Modify::init();
    ++n_end_of_step;  // the integrators skip end_of_step while this is 0
  }

  void setup(int virial_flags) override {
    Modify::setup(virial_flags);
    constexpr int dynamics = 1;
    if (update->whichflag == dynamics) the_observer->run_set_up();
  }

  void end_of_step() override {
    --n_end_of_step;
    Modify::end_of_step();
    ++n_end_of_step;
    the_observer->step_ended();
  }
};

void replace_modify(LAMMPS& lammps) {
  Modify* plain = lammps.modify;
  if (typeid(*plain) != typeid(Modify)) return;  // ours already, or that of KOKKOS
  lammps.modify = new ObservedModify(*plain);
  ::operator delete(plain);  // without its destructor, since the copy now owns all that it pointed to
  the_observer->box_created();
}

// `clear` makes a new Modify, but keeps the table of commands, and nothing can run until one of these has made a box.
constexpr std::array box_commands{"create_box", "read_data", "read_restart"};

template <std::size_t Which>
void intercept(LAMMPS& lammps) {
  static LAMMPS_NS::Input::CommandCreator create = nullptr;
  auto& entry = lammps.input->command_map->at(box_commands[Which]);
  create = entry;
  entry = [](LAMMPS* instance) {
    replace_modify(*instance);
    return create(instance);
  };
}

}  // namespace

void observe(LAMMPS& lammps, Observer& observer) {
  the_observer = &observer;
  intercept<0>(lammps);
  intercept<1>(lammps);
  intercept<2>(lammps);
}

}  // namespace steered
