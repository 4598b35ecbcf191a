// Every combination of a plan's values that fits its platform. For the main thread.
#pragma once

#include "clients/planner/plan/plan.hpp"

namespace steer::planner {

// The value that a combination gives to a swept attribute.
struct Setting {
  std::string name;
  std::string text;
  std::optional<double> number;
};

struct Combination {
  Scenario scenario;
  std::vector<Setting> settings;
  // The first that must give the same result, which may be this one: under time division, no ratio matters.
  std::size_t original = 0;
};

struct Sweep {
  std::vector<Combination> combinations;
  std::vector<std::string> notes;  // on those that are skipped
};

// Whether time division is the same for all values of that attribute.
bool is_of_space_alone(const std::string& attribute);

// Throws an Error if none fits, or there are too many.
Sweep sweep_of(const Plan& plan);

}  // namespace steer::planner
