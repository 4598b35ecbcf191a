// Every combination of a plan's values that fits its platform. For the main thread.
#pragma once

#include "clients/planner/plan/plan.hpp"

namespace steer::planner {

// The value that a combination gives to a swept attribute.
struct SweptValue {
  std::string name;
  std::string text;
  std::optional<double> number;
};

struct Combination {
  Scenario scenario;
  std::vector<SweptValue> settings;
  // The index of the first combination with the same result, perhaps this one. Under time division, no ratio matters.
  std::size_t original = 0;
};

struct Sweep {
  std::vector<Combination> combinations;
  std::vector<std::string> notes;  // about the combinations that are skipped
};

// Whether that attribute has no effect under time division.
bool is_space_only(const std::string& attribute);

// Throws an Error if no combination fits, or if there are too many.
Sweep sweep_of(const PlanFile& plan);

}  // namespace steer::planner
