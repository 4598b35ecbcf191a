// The ranked table, and the text around it.
#include <algorithm>
#include <cmath>

#include "base/quantity.hpp"
#include "clients/planner/answer/forms.hpp"

namespace steer::planner {
namespace {

// The swept attributes that have no column of their own.
std::vector<std::string> other_names(const PlanAnswer& answer) {
  std::vector<std::string> names;
  for (const SweptValue& setting : answer.results.front().settings) {
    if (setting.name != "division" && setting.name != "ratio" && setting.name != "every") names.push_back(setting.name);
  }
  return names;
}

cli::Row row_of(const Prediction& result, std::size_t rank, const std::vector<std::string>& names) {
  const RunOutcome& outcome = result.outcome;
  cli::Row row{std::to_string(rank), name_of(result.scenario.placement.division, division_names),
               result.divides_time() ? "-" : base::number_to_text(result.ratio()),
               std::to_string(result.scenario.every)};
  for (const std::string& name : names) {
    const bool matters = !result.divides_time() || !is_space_only(name);
    row.push_back(matters ? std::ranges::find(result.settings, name, &SweptValue::name)->text : "-");
  }
  row.push_back(result.divides_time() ? std::to_string(result.simulation_cores)
                                      : base::format("{}+{}", result.simulation_cores, result.analysis_cores));
  row.push_back(base::seconds_to_text(outcome.makespan));
  for (const ActivityTimes* times : {&outcome.simulation, &outcome.analysis}) {
    for (const CoreActivity activity : {CoreActivity::active, CoreActivity::idle})
      row.push_back(base::seconds_to_text(times->of(activity)));
  }
  row.push_back(base::seconds_to_text(outcome.simulation.of(CoreActivity::transfer) +
                                      outcome.analysis.of(CoreActivity::transfer)));
  row.insert(row.end(), {base::number_to_text(result.core_hours),
                         base::format("{:.3f}", std::abs(outcome.efficiency()) < 5e-4 ? 0 : outcome.efficiency())});
  return row;
}

}  // namespace

RankedTable table_of(const PlanAnswer& answer) {
  const std::vector<std::string> names = other_names(answer);
  cli::Row headings{"#", "division", "ratio", "every"};
  headings.insert(headings.end(), names.begin(), names.end());
  headings.insert(headings.end(), {"cores", "makespan", "sim active", "sim idle", "ana active", "ana idle", "transfers",
                                   "core-hours", "η"});
  RankedTable table{{headings}};
  for (const Prediction& result : answer.results) {
    if (&result == &answer.results[answer.recommended]) table.recommended = table.rows.size();
    if (!result.is_repeat) table.rows.push_back(row_of(result, table.rows.size(), names));
  }
  return table;
}

std::vector<std::string> to_lines(const PlanAnswer& answer) {
  RankedTable table = table_of(answer);
  for (std::string& heading : table.rows.front())
    std::ranges::transform(heading, heading.begin(),
                           [](char letter) { return letter >= 'a' && letter <= 'z' ? letter - 32 : letter; });
  std::vector<std::string> lines = cli::tabulate(table.rows);
  const Prediction& best = answer.results[answer.recommended];
  lines.insert(lines.end(), {"", base::format("Use placement {}: {}.", table.recommended, best.label()), answer.reason,
                             "", "  " + command_for(best.scenario)});
  if (answer.tipping) lines.insert(lines.end(), {"", answer.tipping->describe()});
  return lines;
}

}  // namespace steer::planner
