// The ranked results of all the runs of a plan. For the main thread.
#pragma once

#include "clients/planner/engine/outcome.hpp"
#include "clients/planner/plan/layout.hpp"
#include "clients/planner/plan/sweep.hpp"

namespace steer::planner {

struct Prediction {
  Scenario scenario;
  std::vector<SweptValue> settings;
  RunOutcome outcome;
  bool is_repeat = false;  // a time division that repeats an earlier result, and is listed beside another ratio
  std::size_t nodes = 0;
  std::uint64_t simulation_cores = 0;
  std::uint64_t analysis_cores = 0;
  double core_hours = 0;  // all the cores of the nodes in use, for the whole makespan

  bool divides_time() const { return scenario.placement.division == Division::time; }
  // Returns the ratio that the plan gives, or that its host files imply. Returns 0 if there is none.
  double ratio() const;
  // "space, on-node, ratio 15, every 20", with the other values that are swept.
  std::string label() const;
};

// The data scale at which the on-node and off-node makespans of one placement are equal.
struct Tipping {
  struct Probe {
    double data_scale = 0;
    double on_node = 0;
    double off_node = 0;
  };

  std::string of;             // the placement
  std::vector<Probe> probes;  // in order
  std::optional<double> data_scale;
  double bytes = 0;  // of a frame, at a data scale of 1
  bool off_node_wins_at_first = false;

  std::string describe() const;
};

struct PlanAnswer {
  std::vector<Prediction> results;  // shortest first
  std::size_t recommended = 0;
  std::string reason;
  std::optional<Tipping> tipping;
  std::vector<std::string> notes;
};

// Returns an outcome for each scenario, or throws an Error. Progress lines show `purpose`, and errors show `names`.
using RunFunction = std::function<std::vector<RunOutcome>(const std::vector<Scenario>& scenarios,
                                                          const std::vector<std::string>& names, const char* purpose)>;

PlanAnswer answer_of(const Sweep& sweep, const RunFunction& run);

// These two are steps of `answer_of`.
void recommend(PlanAnswer& answer);
std::optional<Tipping> find_tipping(const std::vector<Prediction>& results, const RunFunction& run);

// A shell command that starts the placement, inside an allocation of the platform's nodes.
std::string command_for(const Scenario& scenario);

}  // namespace steer::planner
