// <simulation>: a few numbers, profiles, or a program.
#include <algorithm>
#include <filesystem>

#include "clients/planner/plan/reading.hpp"
#include "clients/planner/plan/scaling.hpp"

namespace steer::planner {
namespace {

using schema::Names;

constexpr std::uint64_t most_steps = 1e15;

Names list_in(const Element& element, const char* attribute) {
  Names names;
  element.attempt(attribute, [&] { names = words_in(element.text(attribute).value_or("")); });
  return names;
}

void read_numbers(const Element& element, const PlanInput& reading) {
  element.require("elements", "1e6");
  reading.sweep(element, "work",
                [](Scenario& to, Text text) { return (to.simulation.work = parse_work(text)).amount; });
  reading.sweep(
      element, "serial", [](Scenario& to, Text text) { return (to.simulation.serial = parse_work(text)).amount; },
      "simulation.");
}

void read_profiles(const Element& element, const PlanInput& reading) {
  const ProfileFilter choice{list_in(element, "data"), list_in(element, "without")};
  element.attempt("profile", [&] {
    std::vector<Profile> profiles;
    for (const std::string& name : reading.files_in(element.text("profile").value_or("")))
      profiles.push_back(read_profile(reading.input(name), choice));
    if (profiles.empty()) throw Error("profile is empty. Name a file that `steer profile -o` has saved.");
    reading.base().simulation.scaling = std::make_shared<Scaling>(fit(std::move(profiles)));
  });
}

void read_program(const Element& element, const PlanInput& reading) {
  SmpiProgram& program = reading.base().simulation.program.emplace();
  program.words = list_in(element, "program");
  program.folder = std::filesystem::absolute(reading.path_of(element.text("folder").value_or(".")));
  program.options.loop = element.text("loop").value_or("");
  program.options.data = list_in(element, "data");
  std::error_code ignored;
  if (!std::filesystem::is_directory(program.folder, ignored))
    element.error("folder", "there is no folder {}. Name one beside the plan.", quote(program.folder));
  if (program.words.empty())
    return element.error("program", R"(the program is empty. Give one, such as "./heat 1000".)");
  const std::string path = reading.path_of(program.words[0]);
  if (!std::filesystem::is_regular_file(path, ignored))
    element.error("program", "there is no file {}. Build it with smpicc, and give its path from the plan.",
                  quote(path));
  program.words[0] = std::filesystem::absolute(path);

  // NOLINTBEGIN(bugprone-unchecked-optional-access): each scenario is a copy of the base
  reading.sweep(element, "sampling", [](Scenario& to, Text text) {
    to.simulation.program->options.sampling =
        static_cast<stand_in::Sampling>(parse_keyword(text, {"none", "local", "global"}));
    return std::nullopt;
  });
  reading.sweep(element, "samples", [](Scenario& to, Text text) {
    return static_cast<double>(to.simulation.program->options.samples = parse_whole(text, 1, most_steps));
  });
  reading.sweep(element, "threshold", [](Scenario& to, Text text) {
    return to.simulation.program->options.threshold = parse_amount(text, Measure::number);
  });
  reading.sweep(element, "share", [](Scenario& to, Text text) {
    return to.simulation.program->shared_from = parse_amount(text, Measure::size);
  });
  // NOLINTEND(bugprone-unchecked-optional-access)
}

struct InputKind {
  const char* attribute;
  Names others;
  void (*read)(const Element&, const PlanInput&);
};

}  // namespace

void read_simulation(const Element& element, const PlanInput& reading) {
  const std::array<InputKind, 3> kinds{
      {{"work", {"serial", "exchange"}, read_numbers},
       {"profile", {"data", "without", "speed", "exchange"}, read_profiles},
       {"program", {"data", "folder", "loop", "speed", "sampling", "samples", "threshold", "share"}, read_program}}};
  Names allowed{"steps", "elements", "element-size", "command"};
  std::vector<const InputKind*> given;
  for (const InputKind& kind : kinds) {
    if (element.has(kind.attribute)) given.push_back(&kind);
  }
  for (const InputKind& kind : kinds) {
    allowed.emplace_back(kind.attribute);
    for (const std::string& other : kind.others) {
      if (std::ranges::count(allowed, other) != 0) continue;
      allowed.push_back(other);
      if (given.size() == 1 && element.has(other.c_str()) && std::ranges::count(given[0]->others, other) == 0)
        element.error(other.c_str(), base::format("{} goes with {}, and not with {}. Leave it out.", other,
                                                  kind.attribute, given[0]->attribute));
    }
  }
  element.allow(allowed);
  element.children({});
  if (given.size() == 1) {
    given[0]->read(element, reading);
  } else {
    element.error(given.empty() ? "" : given[1]->attribute,
                  R"(give exactly one of work="FLOPS", profile="FILE.json" and program="COMMAND".)");
  }
  if (!element.has("program")) element.require("steps", "8000");
  Simulation& simulation = reading.base().simulation;
  simulation.line = element.line();
  simulation.command = element.text("command").value_or(simulation.command);
  reading.sweep(element, "steps", [](Scenario& to, Text text) {
    return static_cast<double>(to.simulation.steps = parse_whole(text, 1, most_steps));
  });
  reading.sweep(element, "elements",
                [](Scenario& to, Text text) { return to.simulation.elements = parse_amount(text, Measure::number); });
  reading.sweep(element, "element-size", [](Scenario& to, Text text) {
    return to.simulation.element_size = parse_positive(text, Measure::size);
  });
  reading.sweep(
      element, "speed",
      [](Scenario& to, Text text) { return to.simulation.speed = parse_positive(text, Measure::speed); },
      "simulation.");
  reading.sweep(
      element, "exchange",
      [](Scenario& to, Text text) { return to.simulation.exchange = parse_amount(text, Measure::size); },
      "simulation.");
}

}  // namespace steer::planner
