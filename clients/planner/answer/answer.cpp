#include "clients/planner/answer/answer.hpp"

#include <algorithm>
#include <set>

#include "base/quantity.hpp"

namespace steer::planner {
namespace {

Prediction result_of(const Combination& combination) {
  const CoreLayout layout = lay_out(combination.scenario);
  Prediction result{combination.scenario, combination.settings};
  result.simulation_cores = cores_of(layout.simulation);
  result.analysis_cores = cores_of(layout.analysis);
  std::set<std::uint32_t> used;
  const auto use = [&](const CoreGroups& groups) {
    for (const CoreGroup& group : groups) used.insert(group.node);
  };
  use(layout.simulation);
  for (const Period& period : layout.periods) {
    for (const StageLayout& stage : period.stages) use(stage.groups);
  }
  result.nodes = used.size();
  for (const std::uint32_t node : used)
    result.core_hours += layout.nodes[node].cores / 3600.0;  // for each second of the makespan
  return result;
}

}  // namespace

double Prediction::ratio() const {
  if (scenario.placement.proximity != Proximity::hostfile) return scenario.placement.ratio;
  return divides_time() ? 0 : static_cast<double>(simulation_cores) / static_cast<double>(analysis_cores);
}

std::string Prediction::label() const {
  std::string text = divides_time()
                         ? "time"
                         : base::format("space, {}, ratio {}", name_of(scenario.placement.proximity, proximity_names),
                                        base::number_to_text(ratio()));
  text += base::format(", every {}", scenario.every);
  for (const auto& [name, value, number] : settings) {
    const bool is_shown = name == "division" || name == "every" || name == "ratio" || name == "proximity";
    if (!is_shown && !(divides_time() && is_space_only(name))) text += base::format(", {} {}", name, value);
  }
  return text;
}

PlanAnswer answer_of(const Sweep& sweep, const RunFunction& run) {
  PlanAnswer answer{.notes = sweep.notes};
  std::vector<Scenario> scenarios;
  std::vector<std::string> names;
  std::vector<std::size_t> runs;
  for (const Combination& combination : sweep.combinations) {
    Prediction& result = answer.results.emplace_back(result_of(combination));
    result.is_repeat = combination.original != runs.size();
    runs.push_back(result.is_repeat ? runs[combination.original] : scenarios.size());
    if (result.is_repeat) continue;
    scenarios.push_back(combination.scenario);
    names.push_back(result.label());
  }
  const std::vector<RunOutcome> outcomes = run(scenarios, names, "placements");
  for (std::size_t index = 0; index < runs.size(); ++index) {
    Prediction& result = answer.results[index];
    result.outcome = outcomes[runs[index]];
    result.core_hours *= result.outcome.makespan;
    for (const std::string& note : result.outcome.notes) {
      if (std::ranges::count(answer.notes, note) == 0) answer.notes.push_back(note);
    }
  }
  std::ranges::stable_sort(answer.results, {}, [](const Prediction& result) { return result.outcome.makespan; });
  recommend(answer);
  answer.tipping = find_tipping(answer.results, run);
  return answer;
}

}  // namespace steer::planner
