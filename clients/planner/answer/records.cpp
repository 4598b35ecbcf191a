// The answer for programs: a record for each combination, as JSON or CSV.
#include <algorithm>

#include "clients/cli/program/json.hpp"
#include "clients/planner/answer/forms.hpp"

namespace steer::planner {
namespace {

using cli::Json;

Json number_of(double value) {
  return value == std::floor(value) && value < 1e15 ? Json(static_cast<std::int64_t>(value)) : Json(value);
}

Json to_json(const ActivityTimes& times) {
  Json json;
  for (std::size_t activity = 0; activity < activity_names.size(); ++activity)
    json[activity_names.at(activity)] = times.seconds.at(activity);
  json["end"] = times.end;
  return json;
}

Json to_json(const Prediction& result, bool is_recommended) {
  const Scenario& scenario = result.scenario;
  const RunOutcome& outcome = result.outcome;
  Json json{{"division", name_of(scenario.placement.division, division_names)},
            {"ratio", result.ratio() > 0 ? number_of(result.ratio()) : Json()},
            {"every", scenario.every},
            {"makespan", outcome.makespan},
            {"idle", outcome.idle()},
            {"efficiency", outcome.efficiency()},
            {"scale", number_of(scenario.stages.front().scale)},
            {"data_scale", number_of(scenario.stages.front().data_scale)},
            {"proximity", name_of(scenario.placement.proximity, proximity_names)},
            {"channel", name_of(scenario.placement.channel, channel_names)},
            {"nodes", result.nodes},
            {"core_hours", result.core_hours},
            {"analyses", outcome.analyses},
            {"backlog", outcome.backlog},
            {"frame_bytes", outcome.frame_bytes},
            {"simulation", to_json(outcome.simulation)},
            {"analysis", to_json(outcome.analysis)},
            {"stages", Json::object()},
            {"settings", Json::object()},
            {"recommended", is_recommended},
            {"command", command_for(scenario)}};
  json["simulation"]["cores"] = result.simulation_cores;
  json["analysis"]["cores"] = result.analysis_cores;
  for (std::size_t stage = 0; stage < outcome.stages.size(); ++stage)
    json["stages"][scenario.stages[stage].id] = to_json(outcome.stages[stage]);
  for (const auto& [name, text, number] : result.settings)
    json["settings"][name] = number ? number_of(*number) : Json(text);
  return json;
}

Json records_of(const PlanAnswer& answer) {
  Json records = Json::array();
  for (const Prediction& result : answer.results)
    records.push_back(to_json(result, records.size() == answer.recommended));
  return records;
}

std::string dump(const Json& value) {
  return value.dump(-1, ' ', true, Json::error_handler_t::replace);
}

// A spreadsheet would take text that starts with one of these signs for a formula.
std::string cell_of(const Json& value) {
  if (!value.is_string()) return value.is_null() ? "" : dump(value);
  const auto& text = value.get_ref<const std::string&>();
  std::string cell = text.find_first_of("=+-@\t\r") == 0 ? "'" : "";
  for (const char letter : text) cell.append(letter == '"' ? 2 : 1, letter);
  return cell.find_first_of(",\"\r\n") == std::string::npos ? cell : '"' + cell + '"';
}

void flatten(const Json& object, const std::string& prefix, Json& flat) {
  for (const auto& [key, value] : object.items()) {
    if (value.is_object()) flatten(value, prefix + key + ".", flat);
    if (!value.is_object()) flat[prefix + key] = value;
  }
}

}  // namespace

std::string to_json(const PlanAnswer& answer) {
  Json records = records_of(answer);
  Json& best = records[answer.recommended];
  best["reason"] = answer.reason;
  if (const auto& tipping = answer.tipping) {
    best["tipping_point"] = {{"data_scale", tipping->data_scale ? Json(*tipping->data_scale) : Json()},
                             {"bytes", tipping->data_scale ? Json(*tipping->data_scale * tipping->bytes) : Json()},
                             {"below", tipping->off_node_wins_at_first ? "off-node" : "on-node"},
                             {"text", tipping->describe()}};
  }
  return dump(records) + "\n";
}

std::string to_csv(const PlanAnswer& answer) {
  std::vector<Json> rows;
  std::vector<std::string> columns;
  for (const Json& record : records_of(answer)) {
    flatten(record, "", rows.emplace_back());
    for (const auto& [key, value] : rows.back().items()) {
      if (std::ranges::count(columns, key) == 0) columns.push_back(key);
    }
  }
  const auto line_of = [&](const auto& value_of) {
    std::string line;
    for (const std::string& column : columns)
      line += cell_of(value_of(column)) + (&column == &columns.back() ? "\n" : ",");
    return line;
  };
  std::string text = line_of([](const std::string& column) { return Json(column); });
  for (const Json& row : rows) text += line_of([&](const std::string& column) { return row.value(column, Json()); });
  return text;
}

}  // namespace steer::planner
