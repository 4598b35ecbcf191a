// A plan as a whole, with its collector, its channels and its placement.
#include <algorithm>

#include "clients/planner/plan/reading.hpp"
#include "xml-schema/reading/sections.hpp"

namespace steer::planner {
namespace {

constexpr int largest_tried_ratio = 255;

void read_collector(const Element& element, const PlanInput& reading) {
  element.allow({"cost", "result-size"});
  element.children({});
  reading.sweep(
      element, "cost", [](Scenario& to, Text text) { return (to.collector.cost = parse_work(text)).amount; },
      "collector.");
  reading.sweep(element, "result-size",
                [](Scenario& to, Text text) { return to.collector.result_size = parse_amount(text, Measure::size); });
}

// The first stage's channel is "data", and each later stage's has that stage's id.
void read_channels(const std::vector<Element>& elements, const PlanInput& reading) {
  schema::Names names{"metrics", "results", "data"};
  for (std::size_t stage = 1; stage < reading.base().stages.size(); ++stage)
    names.push_back(reading.base().stages[stage].id);
  schema::IdRegister ids;
  for (const Element& element : elements) {
    element.allow({"id", "kind"});
    element.children({});
    element.require("kind", "deep");
    const std::string id = ids.declare(element);
    const auto index = static_cast<std::size_t>(std::ranges::find(names, id) - names.begin());
    if (index == names.size()) {
      if (element.has("id")) element.error("id", "no channel is called {}. {}", quote(id), base::suggest(id, names));
      continue;
    }
    const auto apply = [index](Scenario& to, Text text) {
      auto& of_collector = index == 0 ? to.collector.metrics : to.collector.results;
      (index < 2 ? of_collector : to.stages.at(index - 2).channel) = parse_channel(text);
      return std::nullopt;
    };
    reading.sweep(element, "kind", apply, id + ".");
  }
}

std::optional<double> set_division(Scenario& to, Text text) {
  to.placement.division = static_cast<Division>(parse_keyword(text, {"space", "time"}));
  return std::nullopt;
}

std::optional<double> set_ratio(Scenario& to, Text text) {
  return to.placement.ratio = parse_ratio(text);
}

void read_host_files(const Element& element, const PlanInput& reading) {
  for (const char* attribute : {"ratio", "proximity"}) {
    if (element.has("hostfile") && element.has(attribute))
      element.error(attribute, "a host file settles the {}. Leave out one of the two.", attribute);
  }
  if (element.has("simulation-hostfile")) element.require("hostfile", "analysis.hosts");
  reading.sweep(element, "hostfile", [reading](Scenario& to, Text name) {
    to.placement.analysis_slots = read_host_file(reading.path_of(name));
    to.placement.proximity = Proximity::hostfile;
    return std::nullopt;
  });
  reading.sweep(element, "simulation-hostfile", [reading](Scenario& to, Text name) {
    to.placement.simulation_slots = read_host_file(reading.path_of(name));
    return std::nullopt;
  });
}

void read_placement(const Element& element, const PlanInput& reading) {
  element.allow({"division", "ratio", "proximity", "channel", "hostfile", "simulation-hostfile", "launcher"});
  element.children({});
  reading.base().placement.where = reading.where(element);
  reading.base().placement.uses_slurm = element.keyword("launcher", {"mpirun", "srun"}) == 1;
  reading.sweep(element, "division", set_division);
  reading.sweep(element, "ratio", set_ratio);
  reading.sweep(element, "proximity", [](Scenario& to, Text text) {
    to.placement.proximity = static_cast<Proximity>(parse_keyword(text, {"on-node", "off-node"}));
    return std::nullopt;
  });
  reading.sweep(element, "channel", [](Scenario& to, Text text) {
    to.placement.channel = parse_channel(text);
    return std::nullopt;
  });
  read_host_files(element, reading);
}

// Adds an axis for each choice that the plan leaves open.
void add_default_axes(const std::optional<Element>& placement, PlanFile& plan) {
  const auto gives = [&](const char* attribute) { return placement && placement->has(attribute); };
  if (!gives("division") && !gives("ratio") && !gives("hostfile") && !gives("proximity"))
    plan.axes.push_back({{"division", {"space", "time"}, set_division}});
  if (gives("ratio") || gives("hostfile")) return;
  plan.tries_all_ratios = true;
  Attribute ratios{"ratio", {}, set_ratio};
  for (int ratio = 1; ratio <= largest_tried_ratio; ++ratio) ratios.values.push_back(std::to_string(ratio));
  plan.axes.push_back({ratios});
}

void read_root(const Element& root, const PlanInput& reading, const HostReader& read_hosts) {
  root.allow({"version"});
  std::map<std::string, std::vector<Element>> parts;
  for (const Element& child :
       root.children({"platform", "simulation", "analysis", "collector", "channel", "placement"}))
    parts[child.name()].push_back(child);
  const auto only = [&](const char* name) -> std::optional<Element> {
    const std::vector<Element>& found = parts[name];
    if (found.size() > 1)
      found[1].error("", "a plan has one <{}>, which is on line {}. Merge the two.", name, found[0].line());
    return found.empty() ? std::nullopt : std::optional(found[0]);
  };
  for (const auto& [name, example] : {std::pair{"platform", R"(nodes="4" cores="32" speed="1Gf")"},
                                      {"simulation", R"(steps="8000" work="2e9" elements="1e6")"},
                                      {"analysis", R"(every="20" cost="400")"}}) {
    if (parts[name].empty()) root.error("", "the plan has no <{0}>. Add one, such as <{0} {1}/>.", name, example);
  }
  reading.base().placement.where = reading.where(root);
  if (const auto platform = only("platform")) read_platform(*platform, reading, read_hosts);
  if (const auto simulation = only("simulation")) read_simulation(*simulation, reading);
  read_stages(parts["analysis"], reading);
  if (const auto collector = only("collector")) read_collector(*collector, reading);
  if (!parts["analysis"].empty()) read_channels(parts["channel"], reading);
  const auto placement = only("placement");
  if (placement) read_placement(*placement, reading);
  add_default_axes(placement, reading.plan());
}

}  // namespace

PlanReading read_plan(std::string_view bytes, const std::string& path, const HostReader& read_hosts) {
  schema::XmlDocument document(bytes);
  PlanFile plan;
  if (const std::string top = document.first_name(); top == "simulation" || top == "model" || top == "platform") {
    document.source().error(
        0, base::format("this file has a <{}>, and is no plan. Give a file that starts with <plan>.", top));
  } else if (const auto root = document.root("plan"); root && schema::read_version(*root, "plan", plan_version))
    read_root(*root, PlanInput(plan, path), read_hosts);
  if (document.source().has_errors()) return {std::nullopt, document.source().diagnostics()};
  return {std::move(plan), document.source().diagnostics()};
}

}  // namespace steer::planner
