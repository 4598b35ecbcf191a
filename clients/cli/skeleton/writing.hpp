// The writers, one for each language, and the words and expressions that they share. For one thread.
#pragma once

#include <string>
#include <vector>

#include "clients/cli/skeleton/code.hpp"
#include "clients/cli/skeleton/plan.hpp"

namespace steer::skeleton {

struct SourceTarget {
  Language language = Language::c;
  std::string file;         // the source's name, with no folder
  std::string description;  // the path from the source's folder, or the XML text if `is_embedded`
  bool is_embedded = false;
};

struct SourceWriter {
  SourceWriter(const ProgramPlan& program, const SourceTarget& to) : plan(program), target(to), code(to.language) {}

  const ProgramPlan& plan;
  const SourceTarget& target;
  Code code;
};

// These commands are for a shell in the source's folder. The build command for Python is empty.
std::string build_command(const ProgramPlan& plan, const SourceTarget& target);
std::string run_command(const ProgramPlan& plan, const SourceTarget& target);

std::string write_c(const ProgramPlan& plan, const SourceTarget& target);
std::string write_cpp(const ProgramPlan& plan, const SourceTarget& target);
std::string write_fortran(const ProgramPlan& plan, const SourceTarget& target);
std::string write_python(const ProgramPlan& plan, const SourceTarget& target);

void write_opening(const ProgramPlan& plan, const SourceTarget& target, Code& code);
std::string usage_of(const ProgramPlan& plan, const SourceTarget& target);
// Splits the text into lines, each of which ends with a line feed.
std::vector<std::string> lines_of(const std::string& text);

// The comments that the skeletons of all languages have.
constexpr const char* step_remark = "turns of the outermost loops so far";
constexpr const char* slab_remark = "this rank's slab of a field, on the last axis";
constexpr const char* wave_comment = "Stands in for results: a wave between two values, which moves with each step.";
constexpr const char* data_comment = "The published data. Steer reads and writes it only inside an annotation.";
constexpr const char* barrier_remark = "stands in for the communication that keeps the ranks in step";
constexpr const char* rewind_remark = "the groups have counted apart";
constexpr const char* sleep_remark = "stands in for the time that a step takes";
std::string action_comment(const ActionHandler& action);
std::string update_comment(const Variable& variable);

struct Size {
  std::string name;
  int value;
  std::string remark;
};
// The constants that the plan's data needs.
std::vector<Size> sizes_of(const ProgramPlan& plan);

std::string upper(std::string text);
// The counter of the loop over an axis: i, j, k and so on.
std::string index_of(std::uint32_t axis);
// Writes a number. A real number always gets a decimal point or an exponent.
std::string number(const schema::Value& value);

}  // namespace steer::skeleton
