// <analysis>: each is a stage of one chain, and may change during the run.
#include "clients/planner/plan/reading.hpp"

namespace steer::planner {
namespace {

constexpr std::uint64_t last_step = 1e15;
constexpr std::size_t most_stages = 32;
constexpr std::size_t most_changes = 1000;

void read_cores(const Element& element, const PlanInput& reading, StageChange& change) {
  if (const auto text = element.text("on")) {
    element.attempt("on", [&] {
      change.on = base::trim(*text) == "placement" ? HostSlots() : parse_slots(*text, reading.where(element));
    });
  }
  if (const auto text = element.text("actors")) {
    element.attempt("actors", [&] {
      change.actors = base::trim(*text) == "all" ? UINT32_MAX : parse_whole(base::trim(*text), 0, UINT32_MAX);
    });
  }
}

StageChange read_change(const Element& element, const PlanInput& reading, std::uint64_t step_before) {
  element.allow({"step", "cost", "scale", "data-scale", "actors", "on"});
  element.children({});
  element.require("step", "4000");
  StageChange change{.step = step_before};
  const auto read = [&](const char* attribute, const auto& apply) {
    if (const auto text = element.text(attribute)) element.attempt(attribute, [&] { apply(base::trim(*text)); });
  };
  read("step", [&](std::string_view text) {
    change.step = parse_whole(text, 1, last_step);
    if (change.step <= step_before)
      throw base::Error("step {} is not after step {}. Put the changes in order.", change.step, step_before);
  });
  read("cost", [&](std::string_view text) { change.cost = parse_work(text); });
  read("scale", [&](std::string_view text) { change.scale = parse_amount(text, Measure::number); });
  read("data-scale", [&](std::string_view text) { change.data_scale = parse_amount(text, Measure::number); });
  read_cores(element, reading, change);
  return change;
}

void sweep_stage(const Element& element, const PlanInput& reading, std::size_t index) {
  const std::string prefix = index == 0 ? "" : reading.base().stages[index].id + ".";
  const auto sweep = [&](const char* attribute, std::optional<double> (*apply)(ChainStage&, Text)) {
    reading.sweep(
        element, attribute, [=](Scenario& to, Text text) { return apply(to.stages.at(index), text); }, prefix);
  };
  using Value = std::optional<double>;
  sweep("scale", [](ChainStage& to, Text text) -> Value { return to.scale = parse_amount(text, Measure::number); });
  sweep("cost", [](ChainStage& to, Text text) -> Value { return (to.cost = parse_work(text)).amount; });
  sweep("data-scale",
        [](ChainStage& to, Text text) -> Value { return to.data_scale = parse_amount(text, Measure::number); });
  sweep("serial", [](ChainStage& to, Text text) -> Value { return (to.serial = parse_work(text)).amount; });
  sweep("output", [](ChainStage& to, Text text) -> Value { return to.output = parse_amount(text, Measure::number); });
  sweep("rounds", [](ChainStage& to, Text text) -> Value { return to.rounds = parse_whole(text, 1, 1000000); });
  sweep("exchange", [](ChainStage& to, Text text) -> Value { return to.exchange = parse_amount(text, Measure::size); });
  sweep("state", [](ChainStage& to, Text text) -> Value { return to.state = parse_amount(text, Measure::size); });
  sweep("pattern", [](ChainStage& to, Text text) -> Value {
    to.is_coordinated = parse_keyword(text, {"independent", "coordinated", "all-to-all"}) != 0;
    return std::nullopt;
  });
}

void read_first_stage(const Element& element, const PlanInput& reading) {
  element.require("every", "20");
  std::string& command = reading.base().analysis_command;
  command = element.text("command").value_or(command);
  reading.sweep(element, "feedback", [](Scenario& to, Text text) {
    to.has_feedback = parse_keyword(text, {"false", "true", "0", "1"}) % 2 == 1;
    return std::nullopt;
  });
  std::vector<SweepAxis>& axes = reading.plan().axes;
  const std::size_t first = axes.size();
  reading.sweep(element, "every", [](Scenario& to, Text text) {
    return static_cast<double>(to.every = parse_whole(text, 1, last_step));
  });
  sweep_stage(element, reading, 0);
  if (axes.size() < first + 2 || axes[first][0].name != "every" || axes[first + 1][0].name != "scale") return;
  const std::size_t frequencies = axes[first][0].values.size();
  const std::size_t scales = axes[first + 1][0].values.size();
  if (frequencies != scales) {
    element.error("scale",
                  "every has {} values and scale has {}, but they go in pairs. Give as many of each, or "
                  "one alone of either.",
                  frequencies, scales);
  }
  axes[first].push_back(axes[first + 1][0]);
  axes.erase(axes.begin() + static_cast<std::ptrdiff_t>(first) + 1);
}

std::string read_id(const Element& element, std::size_t index, schema::IdRegister& ids) {
  if (!element.has("id")) return base::format("stage-{}", index + 1);
  std::string id = ids.declare(element);
  if (id == "data" || id == "metrics" || id == "results" || id == "collector" || id == "simulation")
    element.error("id", "{} names a part of every plan. Give this stage another id.", quote(id));
  return id;
}

}  // namespace

void read_stages(const std::vector<Element>& elements, const PlanInput& reading) {
  schema::IdRegister ids;
  std::vector<ChainStage>& stages = reading.base().stages;
  for (const Element& element : elements) {
    const std::size_t index = stages.size();
    if (index == most_stages) return element.error("", "a chain has at most {} stages. Merge some.", most_stages);
    element.allow({"id", "every", "feedback", "command", "cost", "serial", "scale", "data-scale", "output", "pattern",
                   "rounds", "exchange", "state", "actors", "on"});
    element.require("cost", "400");
    stages.push_back({.id = read_id(element, index, ids)});
    index == 0 ? read_first_stage(element, reading) : sweep_stage(element, reading, index);
    for (const char* attribute : {"every", "feedback", "command"}) {
      if (index > 0 && element.has(attribute))
        element.error(attribute, "{} holds for the whole chain. Give it in the first <analysis>.", attribute);
    }
    for (const char* attribute : {"rounds", "exchange"}) {
      if (element.has(attribute) && base::lower(element.text("pattern").value_or("independent")) == "independent")
        element.warn(attribute,
                     base::format(R"({} has no effect on independent actors. Add pattern="coordinated".)", attribute));
    }
    std::vector<StageChange>& changes = stages[index].changes;
    read_cores(element, reading, changes[0]);
    for (const Element& change : element.children({"change"})) {
      if (changes.size() > most_changes)
        return change.error("", "a stage has at most {} changes. Merge some.", most_changes);
      changes.push_back(read_change(change, reading, changes.back().step));
    }
  }
}

}  // namespace steer::planner
