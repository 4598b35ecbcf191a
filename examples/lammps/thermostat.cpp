#include "thermostat.hpp"

#include <lammps/atom.h>
#include <lammps/fix.h>
#include <lammps/force.h>
#include <lammps/input.h>
#include <lammps/modify.h>
#include <lammps/variable.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <map>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "thermo.hpp"

namespace steered {
namespace {

using LAMMPS_NS::Fix;
using LAMMPS_NS::LAMMPS;
using LAMMPS_NS::Variable;

constexpr double damping_steps = 100;

std::span<Fix*> fixes(const LAMMPS& lammps) {
  return {lammps.modify->fix, static_cast<std::size_t>(lammps.modify->nfix)};
}

double* target_of(Fix* fix) {
  int dimension = 0;
  return static_cast<double*>(fix->extract("t_target", dimension));
}

bool is_nose_hoover(const Fix* fix) {
  const std::string_view style = fix->style;
  return style.find("nvt") != std::string_view::npos || style.find("npt") != std::string_view::npos;
}

// Every rigid fix shows a target, thermostat or not, and nphug computes its own.
bool is_thermostat(Fix* fix) {
  if (fix->rigid_flag) return is_nose_hoover(fix);
  return target_of(fix) != nullptr && fix->style != std::string_view("nphug");
}

std::string name_of(const Fix* fix) {
  return std::string("fix ") + fix->id + " (" + fix->style + ")";
}

std::string text_of(double value) {
  std::array<char, 32> digits{};
  return {digits.data(), std::to_chars(digits.begin(), digits.end(), value).ptr};
}

// These styles may take their target from a variable, and then ignore reset_target. Only their arguments tell.
struct VariableStyle {
  const char* name;
  int argument;
};
constexpr std::array<VariableStyle, 3> variable_styles{{{"langevin", 3}, {"temp/berendsen", 3}, {"temp/rescale", 4}}};
std::map<std::string, std::string> variables;  // by name_of the fix

template <std::size_t Which>
void note_variables(LAMMPS& lammps) {
  static LAMMPS_NS::Modify::FixCreator create = nullptr;
  auto& entry = lammps.modify->fix_map->at(variable_styles[Which].name);
  create = entry;
  entry = [](LAMMPS* instance, int count, char** arguments) {
    Fix* fix = create(instance, count, arguments);
    variables.erase(name_of(fix));
    if (const std::string_view target = arguments[variable_styles[Which].argument]; target.starts_with("v_")) {
      variables[name_of(fix)] = target.substr(2);
      *target_of(fix) = unknown;  // LAMMPS leaves it unset until the fix first acts
    }
    return fix;
  };
}

// LAMMPS ends the job if a variable of another style is redefined, and has no call that tells an equal-style variable
// from a Python one. An explicit instantiation may name a private member.
using StylesMember = int* Variable::*;
StylesMember styles_member();
template <StylesMember Member>
struct Styles {
  friend StylesMember styles_member() { return Member; }
};
template struct Styles<&Variable::style>;

void check_writable(const LAMMPS& lammps, Fix* fix, double value) {
  if (value == 0 && is_nose_hoover(fix))
    throw std::runtime_error(name_of(fix) + " divides by its target. Write a temperature above 0.");
  const auto found = variables.find(name_of(fix));
  if (found == variables.end()) return;
  Variable& all = *lammps.input->variable;
  if (const int index = all.find(found->second.c_str()); index >= 0 && (all.*styles_member())[index] == Variable::EQUAL)
    return;
  throw std::runtime_error(name_of(fix) + " takes its target from v_" + found->second +
                           ", which cannot be set. Give it a number or an equal-style variable.");
}

void redefine_variable(LAMMPS& lammps, const Fix* fix, double value) {
  const auto found = variables.find(name_of(fix));
  if (found == variables.end()) return;
  std::array<std::string, 3> words{found->second, "equal", text_of(value)};
  std::array arguments{words[0].data(), words[1].data(), words[2].data()};
  lammps.input->variable->set(arguments.size(), arguments.data());
}

void check_alike(const std::vector<Fix*>& thermostats) {
  Fix* first = nullptr;
  for (Fix* fix : thermostats) {
    const double* target = target_of(fix);
    if (target == nullptr || std::isnan(*target)) continue;
    if (first == nullptr) first = fix;
    if (std::abs(*target - *target_of(first)) <= 1e-9 * *target) continue;
    throw std::runtime_error(name_of(first) + " aims at " + text_of(*target_of(first)) + " and " + name_of(fix) +
                             " at " + text_of(*target) + ". Only thermostats that share a target can be steered.");
  }
}

// Why scaling the velocities would have no effect or fight the script, or nothing.
std::string obstacle_to_scaling(const LAMMPS& lammps) {
  for (const Fix* fix : fixes(lammps)) {
    if (fix->rigid_flag) return name_of(fix) + " sets the velocities of its atoms. Use rigid/nvt or rigid/npt.";
    for (const std::string_view style : {"nphug", "msst", "pimd"}) {
      if (fix->style == style) return name_of(fix) + " controls the temperature, and has no target that can be set.";
    }
  }
  if (lammps.force->pair_match("^dpd", 0) != nullptr)
    return "the thermostat is in the dpd pair style, whose target cannot be set during a run.";
  return "";
}

}  // namespace

void Thermostat::start() {
  own_target_.reset();
  variables.clear();
  note_variables<0>(*lammps_);
  note_variables<1>(*lammps_);
  note_variables<2>(*lammps_);
}

double Thermostat::target() const {
  for (Fix* fix : fixes(*lammps_)) {
    if (const double* target = is_thermostat(fix) ? target_of(fix) : nullptr) return *target;
  }
  return own_target_.value_or(unknown);
}

void Thermostat::set_target(double value) {
  std::vector<Fix*> thermostats;
  std::ranges::copy_if(fixes(*lammps_), std::back_inserter(thermostats), is_thermostat);
  if (thermostats.empty()) {
    if (const std::string obstacle = obstacle_to_scaling(*lammps_); !obstacle.empty())
      throw std::runtime_error(obstacle);
    if (!(measure_temperature(*lammps_) > 0))
      throw std::runtime_error("the script has no thermostat, and no velocities to scale. Give it a fix langevin.");
    own_target_ = value;
    return;
  }
  check_alike(thermostats);
  for (Fix* fix : thermostats) check_writable(*lammps_, fix, value);
  for (const Fix* fix : thermostats) redefine_variable(*lammps_, fix, value);
  for (Fix* fix : thermostats) fix->reset_target(value);
}

// Berendsen's weak coupling. It gives way for good once the script takes control of the temperature.
void Thermostat::end_step() {
  if (!own_target_) return;
  if (std::ranges::any_of(fixes(*lammps_), is_thermostat) || !obstacle_to_scaling(*lammps_).empty())
    return own_target_.reset();
  const double temperature = measure_temperature(*lammps_);
  if (!(temperature > 0)) return;
  const double factor = std::sqrt(1 + (*own_target_ / temperature - 1) / damping_steps);
  for (double* velocity : std::span(lammps_->atom->v, lammps_->atom->nlocal)) {
    for (int axis = 0; axis < 3; ++axis) velocity[axis] *= factor;
  }
}

}  // namespace steered
