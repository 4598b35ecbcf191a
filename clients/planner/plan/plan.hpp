// A plan file: one scenario, and the attributes that have several values. For the main thread.
#pragma once

#include <functional>

#include "clients/planner/plan/scenario.hpp"
#include "xml-schema/reading/source.hpp"

namespace steer::planner {

constexpr unsigned plan_version = 1;

// Puts one value into a scenario, and returns it if it is a number. Throws an Error.
using Apply = std::function<std::optional<double>(Scenario&, const std::string&)>;

struct Attribute {
  std::string name;
  std::vector<std::string> values;
  Apply apply;
};

// Attributes whose values are swept together, in pairs.
using SweepAxis = std::vector<Attribute>;

struct PlanFile {
  Scenario base;
  std::vector<SweepAxis> axes;
  std::vector<std::string> files;  // the files that the plan names as inputs
  bool tries_all_ratios = false;   // if true, a ratio that does not fit is skipped with no note
};

// Returns the nodes of a platform file, which only SimGrid can read. Throws an Error.
using HostReader = std::function<std::vector<HostNode>(const PlatformFile&)>;

struct PlanReading {
  std::optional<PlanFile> plan;  // empty if there is an error
  std::vector<schema::Diagnostic> diagnostics;
};

// The plan's file names are relative to the folder of `path`.
PlanReading read_plan(std::string_view bytes, const std::string& path, const HostReader& read_hosts);

}  // namespace steer::planner
