// The writers, one for each language, and the words and expressions that they share. For one thread.
#pragma once

#include <string>
#include <vector>

#include "clients/cli/skeleton/code.hpp"
#include "clients/cli/skeleton/plan.hpp"

namespace steer::skeleton {

struct Target {
  Language language = Language::c;
  std::string file;         // the source's name, with no folder
  std::string description;  // its path from the source's folder, or else its text
  bool is_embedded = false;
};

// For a shell in the source's folder. Python needs no build.
std::string build_command(const Plan& plan, const Target& target);
std::string run_command(const Plan& plan, const Target& target);

std::string write_c(const Plan& plan, const Target& target);
std::string write_cpp(const Plan& plan, const Target& target);
std::string write_fortran(const Plan& plan, const Target& target);
std::string write_python(const Plan& plan, const Target& target);

void write_opening(const Plan& plan, const Target& target, Code& code);
std::string usage_of(const Plan& plan, const Target& target);
// Each with its line feed.
std::vector<std::string> lines_of(const std::string& text);

// What a writer says of the parts that every skeleton has.
constexpr const char* step_remark = "turns of the outermost loops so far";
constexpr const char* slab_remark = "this rank's slab of a field, on the last axis";
constexpr const char* wave_comment = "Stands in for results: a wave between two values, which moves with each step.";
constexpr const char* data_comment = "The published data. Steer reads and writes it only inside an annotation.";
constexpr const char* meet_remark = "stands in for the communication that keeps the ranks in step";
constexpr const char* rewind_remark = "the groups have counted apart";
constexpr const char* rest_remark = "stands in for the time that a step takes";
std::string action_comment(const Action& action);
std::string update_comment(const Variable& variable);

struct Size {
  std::string name;
  int value;
  std::string remark;
};
// The constants that the plan's data needs.
std::vector<Size> sizes_of(const Plan& plan);

std::string upper(std::string text);
// The counter of the loop over an axis: i, j, k and so on.
std::string index_of(std::uint32_t axis);
// An integer as it is, and a real with a point or an exponent.
std::string number(const schema::Value& value);

}  // namespace steer::skeleton
