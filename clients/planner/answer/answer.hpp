// All that a plan's runs have shown, ranked. For the main thread.
#pragma once

#include "clients/planner/engine/outcome.hpp"
#include "clients/planner/plan/layout.hpp"
#include "clients/planner/plan/sweep.hpp"

namespace steer::planner {

struct Result {
  Scenario scenario;
  std::vector<Setting> settings;
  Outcome outcome;
  bool is_repeat = false;  // of an earlier one: time division, beside another ratio
  std::size_t nodes = 0;
  std::uint64_t simulation_cores = 0;
  std::uint64_t analysis_cores = 0;
  double core_hours = 0;  // of all the cores of the nodes that it uses, for the makespan

  bool divides_time() const { return scenario.placement.division == Division::time; }
  // As the plan gives it, or as its host files make it. 0 if there is none.
  double ratio() const;
  // "space, on-node, ratio 15, every 20", with the other values that are swept.
  std::string label() const;
};

// Where the makespans of one placement cross, on-node and off-node, as its data is scaled.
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

struct Answer {
  std::vector<Result> results;  // shortest first
  std::size_t recommended = 0;
  std::string reason;
  std::optional<Tipping> tipping;
  std::vector<std::string> notes;
};

// One outcome for each scenario. `purpose` is for the progress, and `names` for a failure. Throws an Error.
using Runner = std::function<std::vector<Outcome>(const std::vector<Scenario>& scenarios,
                                                  const std::vector<std::string>& names, const char* purpose)>;

Answer answer_of(const Sweep& sweep, const Runner& run);

// Parts of it.
void recommend(Answer& answer);
std::optional<Tipping> find_tipping(const std::vector<Result>& results, const Runner& run);

// A shell command that starts the placement, inside an allocation of the platform's nodes.
std::string command_for(const Scenario& scenario);

}  // namespace steer::planner
