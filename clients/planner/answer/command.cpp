// The command line of a placement. A plan's `command` is shell text, and nothing else is.
#include <algorithm>

#include "clients/planner/answer/answer.hpp"

namespace steer::planner {
namespace {

std::string filled_in(std::string command, const Scenario& scenario) {
  const std::array<std::pair<std::string_view, std::string>, 4> values{
      {{"{every}", std::to_string(scenario.every)},
       {"{scale}", base::format("{}", scenario.stages.front().scale)},
       {"{steps}", std::to_string(scenario.simulation.steps)},
       {"{division}", name_of(scenario.placement.division, division_names)}}};
  for (const auto& [name, value] : values) {
    for (std::size_t at = command.find(name); at != std::string::npos; at = command.find(name, at))
      command.replace(at, name.size(), value);
  }
  return command;
}

// A launcher takes a program and its arguments. Anything more needs a shell on each rank.
std::string as_a_program(const std::string& command) {
  const bool is_plain =
      command.find_first_of(";&|<>()$`#\n") == std::string::npos && command.find('=') >= command.find(' ');
  return is_plain ? command : "sh -c " + base::shell_word(command);
}

// Where the first stage starts.
Posting first_posting(const Layout& layout) {
  const auto period = std::ranges::find_if(layout.periods, [](const Period& one) { return !one.stages.empty(); });
  return period == layout.periods.end() ? Posting{layout.analysis} : period->stages.front();
}

class Launch {
 public:
  Launch(const Scenario& scenario, const Layout& layout, bool is_analysis)
      : scenario_(&scenario),
        layout_(&layout),
        posting_(is_analysis ? first_posting(layout) : Posting{layout.simulation}),
        is_analysis_(is_analysis) {}

  std::string text() const {
    const std::string& command = is_analysis_ ? scenario_->analysis_command : scenario_->simulation.command;
    return (scenario_->placement.uses_slurm ? srun() : mpirun()) + " " + as_a_program(filled_in(command, *scenario_));
  }

 private:
  bool is_even() const {
    return std::ranges::count(posting_.crews, posting_.crews.front().cores, &Crew::cores) == std::ssize(posting_.crews);
  }
  bool is_a_row() const {
    return posting_.crews.back().node - posting_.crews.front().node + 1 == posting_.crews.size();
  }
  bool shares_time() const { return scenario_->placement.division == Division::time; }

  // A platform of numbers has no real names. Open MPI calls an allocation's nodes +n0, +n1 and so on.
  std::string hosts(bool has_slots) const {
    std::vector<std::string> hosts;
    for (const Crew& crew : posting_.crews) {
      const bool is_named = scenario_->platform.file != nullptr;
      const std::string name = is_named ? layout_->nodes[crew.node].name : base::format("+n{}", crew.node);
      hosts.insert(hosts.end(), has_slots ? 1 : crew.cores, has_slots ? base::format("{}:{}", name, crew.cores) : name);
    }
    return base::shell_word(base::join(hosts, ","));
  }

  std::string mpirun() const {
    std::string text = base::format("mpirun -n {}", cores_of(posting_.crews));
    if (scenario_->platform.file || !is_even() || !is_a_row() || posting_.crews.front().node != 0)
      text += " --host " + hosts(true);
    if (is_even()) text += base::format(" --map-by ppr:{}:node", posting_.crews.front().cores);
    // Two launches know nothing of each other, and would bind to the same cores.
    const std::uint32_t cores = posting_.crews.front().cores;
    const std::uint32_t all = layout_->nodes[posting_.crews.front().node].cores;
    if (is_even() && cores == all) return text + " --bind-to core";
    if (!is_even() || posting_.has_own_cores || scenario_->placement.proximity != Proximity::on_node)
      return text + " --bind-to none";
    const std::uint32_t first = is_analysis_ ? all - cores : 0;
    return text + base::format(" --bind-to none taskset -c {}-{}", first, first + cores - 1);
  }

  std::string srun() const {
    const std::string text =
        base::format("srun {} --ntasks={}", shares_time() ? "--overlap" : "--exact", cores_of(posting_.crews));
    if (scenario_->platform.file) return text + " --distribution=arbitrary --nodelist=" + hosts(false);
    return text + base::format(" --nodes={} --relative={} --ntasks-per-node={}", posting_.crews.size(),
                               posting_.crews.front().node, std::ranges::max(posting_.crews, {}, &Crew::cores).cores);
  }

  const Scenario* scenario_;
  const Layout* layout_;
  Posting posting_;
  bool is_analysis_;
};

}  // namespace

std::string command_for(const Scenario& scenario) {
  const Layout layout = lay_out(scenario);
  return base::format("{} & {}; wait", Launch(scenario, layout, true).text(), Launch(scenario, layout, false).text());
}

}  // namespace steer::planner
