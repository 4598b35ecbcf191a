// A plan file: one scenario, and the attributes that have several values. For the main thread.
#pragma once

#include <functional>

#include "clients/planner/plan/scenario.hpp"
#include "xml-schema/source.hpp"

namespace steer::planner {

constexpr unsigned plan_version = 1;

// Puts one value into a scenario, and returns it if it is a number. Throws an Error.
using Apply = std::function<std::optional<double>(Scenario&, const std::string&)>;

struct Attribute {
  std::string name;
  std::vector<std::string> values;
  Apply apply;
};

// Attributes whose values go together.
using Axis = std::vector<Attribute>;

struct Plan {
  Scenario base;
  std::vector<Axis> axes;
  std::vector<std::string> files;  // that it has read
  bool tries_all_ratios = false;   // so that one which does not fit is no news
};

// The nodes of a platform file, which only SimGrid can tell. Throws an Error.
using Survey = std::function<std::vector<Node>(const PlatformFile&)>;

struct PlanReading {
  std::optional<Plan> plan;  // empty if there is an error
  std::vector<schema::Diagnostic> diagnostics;
};

// The files that it names are beside `path`.
PlanReading read_plan(std::string_view bytes, const std::string& path, const Survey& survey);

}  // namespace steer::planner
