// The command line of a placement. A plan's `command` is shell text, and all other text is quoted.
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

// Returns the cores on which the first stage starts.
StageLayout first_stage_layout(const CoreLayout& layout) {
  const auto period = std::ranges::find_if(layout.periods, [](const Period& one) { return !one.stages.empty(); });
  return period == layout.periods.end() ? StageLayout{layout.analysis} : period->stages.front();
}

class LaunchLine {
 public:
  LaunchLine(const Scenario& scenario, const CoreLayout& layout, bool is_analysis)
      : scenario_(&scenario),
        layout_(&layout),
        placed_(is_analysis ? first_stage_layout(layout) : StageLayout{layout.simulation}),
        is_analysis_(is_analysis) {}

  std::string text() const {
    const std::string& command = is_analysis_ ? scenario_->analysis_command : scenario_->simulation.command;
    const std::string program = as_a_program(filled_in(command, *scenario_));
    if (scenario_->placement.uses_slurm) return srun() + " " + program;
    // Under Slurm, each mpirun starts a step, and the second would wait for the first. Two mpiruns that start at once
    // also race to make one temporary folder, and the loser fails.
    return base::format("{}SLURM_OVERLAP=1 {} {}", is_analysis_ ? "OMPI_MCA_orte_tmpdir_base=$(mktemp -d) " : "",
                        mpirun(), program);
  }

 private:
  bool is_even() const {
    return std::ranges::count(placed_.groups, placed_.groups.front().cores, &CoreGroup::cores) ==
           std::ssize(placed_.groups);
  }
  bool is_consecutive() const {
    return placed_.groups.back().node - placed_.groups.front().node + 1 == placed_.groups.size();
  }
  bool shares_time() const { return scenario_->placement.division == Division::time; }

  // A platform with no file has no real host names. Open MPI calls an allocation's nodes +n0, +n1 and so on. It ignores
  // a number of slots after such a name, so the name is repeated.
  std::string hosts(bool has_slots) const {
    std::vector<std::string> hosts;
    for (const CoreGroup& group : placed_.groups) {
      const bool is_named = scenario_->platform.file != nullptr;
      const std::string name = is_named ? layout_->nodes[group.node].name : base::format("+n{}", group.node);
      hosts.insert(hosts.end(), has_slots ? 1 : group.cores,
                   has_slots ? base::format("{}:{}", name, group.cores) : name);
    }
    return base::shell_word(base::join(hosts, ","));
  }

  std::string mpirun() const {
    std::string text = base::format("mpirun -n {}", cores_of(placed_.groups));
    if (scenario_->platform.file || !is_even() || !is_consecutive() || placed_.groups.front().node != 0)
      text += " --host " + hosts(scenario_->platform.file != nullptr);
    if (is_even()) text += base::format(" --map-by ppr:{}:node", placed_.groups.front().cores);
    // Two launches know nothing of each other, and would bind to the same cores.
    const std::uint32_t cores = placed_.groups.front().cores;
    const std::uint32_t all = layout_->nodes[placed_.groups.front().node].cores;
    if (is_even() && cores == all) return text + " --bind-to core";
    if (!is_even() || placed_.has_own_cores || scenario_->placement.proximity != Proximity::on_node)
      return text + " --bind-to none";
    const std::uint32_t first = is_analysis_ ? all - cores : 0;
    return text + base::format(" --bind-to none taskset -c {}-{}", first, first + cores - 1);
  }

  // With --mem=0, a step leaves the job's memory to the other step too.
  std::string srun() const {
    const std::string text =
        base::format("srun {} --ntasks={}", shares_time() ? "--overlap" : "--exact --mem=0", cores_of(placed_.groups));
    if (scenario_->platform.file) return text + " --distribution=arbitrary --nodelist=" + hosts(false);
    if (is_even() && is_consecutive()) {
      return text + base::format(" --nodes={} --relative={} --ntasks-per-node={}", placed_.groups.size(),
                                 placed_.groups.front().node, placed_.groups.front().cores);
    }
    // Only a list of names can place these ranks. sed prints a node's name once for each of its ranks.
    std::vector<std::string> lines;
    for (const CoreGroup& group : placed_.groups)
      lines.insert(lines.end(), group.cores, base::format("{}p", group.node + 1));
    return text +
           base::format(" --distribution=arbitrary --nodelist=$(scontrol show hostnames | sed -n '{}' | paste -sd, -)",
                        base::join(lines, ";"));
  }

  const Scenario* scenario_;
  const CoreLayout* layout_;
  StageLayout placed_;
  bool is_analysis_;
};

}  // namespace

// The line fails if either part fails. The simulation outlasts a failed analysis, but an analysis would wait for ever
// for a simulation that has failed.
std::string command_for(const Scenario& scenario) {
  const CoreLayout layout = lay_out(scenario);
  return base::format("{} & {} && wait $! || {{ kill $! 2>/dev/null; false; }}",
                      LaunchLine(scenario, layout, true).text(), LaunchLine(scenario, layout, false).text());
}

}  // namespace steer::planner
