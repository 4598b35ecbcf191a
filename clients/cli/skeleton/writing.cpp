#include "clients/cli/skeleton/writing.hpp"
#include "clients/library/transformed.hpp"

#include <algorithm>
#include <filesystem>

namespace steer::skeleton {
namespace {

using base::quote;
using base::shell_word;

// Quotes a file's name, so that no command takes it for an option.
std::string operand(const std::string& file) {
  return shell_word(file.starts_with('-') || file.starts_with('@') ? "./" + file : file);
}

std::string program_of(const SourceTarget& target) {
  return std::filesystem::path(target.file).stem();
}

std::string invocation_of(const SourceTarget& target) {
  return target.language == Language::python ? "python3 " + operand(target.file)
                                             : shell_word("./" + program_of(target));
}

}  // namespace

std::string build_command(const ProgramPlan& plan, const SourceTarget& target) {
  if (target.language == Language::python) return "";
  const bool is_c = target.language == Language::c;
  const bool is_fortran = target.language == Language::fortran;
  const char* compiler = is_c         ? (plan.serial ? "cc" : "mpicc")
                         : is_fortran ? (plan.serial ? "gfortran" : "mpif90")
                                      : (plan.serial ? "c++ -std=c++17" : "mpicxx -std=c++17");
  return base::format("{} -Wall -Wextra {} -o {} $(pkg-config --cflags --libs steer){}", compiler, operand(target.file),
                      operand(program_of(target)), is_c ? " -lm" : "");
}

std::string run_command(const ProgramPlan& plan, const SourceTarget& target) {
  const std::string program = invocation_of(target);
  if (plan.serial) return plan.groups.empty() ? program : base::format("{} {}", program, plan.groups.front().argument);
  if (plan.groups.empty()) return base::format("mpirun -n {} {}", plan.ranks, program);
  const auto parts = client::transformed(plan.groups, [&](const ProcessGroup& group) {
    return base::format("-n {} {} {}", group.ranks, program, group.argument);
  });
  return "mpirun " + base::join(parts, " : ");
}

void write_opening(const ProgramPlan& plan, const SourceTarget& target, Code& code) {
  // Python would obey a "coding:" in the first two lines, so no user's text is there.
  code.comment("A skeleton, made by `steer skeleton`. It can be steered as it is, and is yours to change.");
  code.comment("");
  code.comment(
      base::format("It is the simulation {}. Comments that start with \"Your code\" show where the work goes, and the "
                   "functions update_* stand in for its results. In this file's folder:",
                   quote(plan.simulation)));
  code.comment("");
  if (const std::string build = build_command(plan, target); !build.empty()) code.verbatim_comment("  build: " + build);
  code.verbatim_comment("  run:   " + run_command(plan, target));
  code.comment("");
  if (!plan.groups.empty()) code.comment("The first argument is the process's group.");
  code.comment(plan.takes_turns
                   ? "It runs until Ctrl-C, or for the number of turns that is its last argument."
                   : "With no loop to stay in, it ends at once. Start it with STEER_START=paused to steer it.");
}

std::string usage_of(const ProgramPlan& plan, const SourceTarget& target) {
  const std::vector<std::string> groups = client::transformed(plan.groups, &ProcessGroup::argument);
  return base::format("usage: {}{}{}{}", invocation_of(target), groups.empty() ? "" : " ", base::join(groups, "|"),
                      plan.takes_turns ? " [TURNS]" : "");
}

std::vector<std::string> lines_of(const std::string& text) {
  return client::transformed(base::split(base::trim(text), '\n'), [](auto line) { return std::string(line) + '\n'; });
}

std::string action_comment(const ActionHandler& action) {
  return base::format(
      "Your code for the action {} goes here. It runs on every rank{} at one date, and may change any data.",
      quote(action.id), action.prefix.empty() ? "" : " of its group");
}

std::string update_comment(const Variable& variable) {
  return base::format("Stands in for the code that computes {}.", quote(variable.id));
}

std::string upper(std::string text) {
  std::ranges::transform(text, text.begin(), [](char c) { return static_cast<char>(std::toupper(c)); });
  return text;
}

std::vector<Size> sizes_of(const ProgramPlan& plan) {
  std::vector<Size> sizes;
  if (plan.side != 0) sizes.push_back({"side", plan.side, "cells on each axis of a field"});
  if (plan.rows != 0) sizes.push_back({"rows", plan.rows, "particles or points on each rank"});
  return sizes;
}

std::string index_of(std::uint32_t axis) {
  return {"ijklmnpq"[axis]};
}

std::string number(const schema::Value& value) {
  const std::string text = schema::to_text(value);
  return std::holds_alternative<double>(value) && text.find_first_of(".e") == std::string::npos ? text + ".0" : text;
}

}  // namespace steer::skeleton
