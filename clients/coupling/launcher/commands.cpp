#include "clients/coupling/launcher/commands.hpp"

#include <unistd.h>

#include <algorithm>

#include "base/process_identity.hpp"
#include "base/setting.hpp"
#include "base/text.hpp"
#include "proxy/discovery/private_file.hpp"

namespace steer::launcher {
namespace {

using base::Command;
using base::environment;
using base::shell_word;
using base::sibling_program;
using Words = std::vector<std::string>;

std::string replaced(std::string text, std::string_view mark, const std::string& by) {
  for (std::size_t at = 0; (at = text.find(mark, at)) != std::string::npos; at += by.size())
    text.replace(at, mark.size(), by);
  return text;
}

// A path and plain words need no shell, which would double the cost of a start.
Words words_of(const std::string& text, const base::Path& folder) {
  Words words;
  for (const std::string_view word : base::split(text, ' ')) {
    if (!word.empty()) words.emplace_back(word);
  }
  const bool is_plain = text.find_first_of("\"'\\$`&|;<>()*?[]{}~#!") == std::string::npos &&
                        words.front().find('=') == std::string::npos;
  const bool is_a_program =
      words.front().find('/') != std::string::npos && access((folder / words.front()).c_str(), X_OK) == 0;
  return is_plain && is_a_program ? words : Words{"/bin/sh", "-c", text};
}

// Several mpiruns at once would each bind to the first cores, and race to make one folder.
void allow_concurrent_mpiruns(const RunSetup& setup, const std::string& process, Command& command) {
  for (const auto& [name, value] : {std::pair("OMPI_MCA_hwloc_base_binding_policy", "none"),
                                    {"OMPI_MCA_rmaps_base_oversubscribe", "1"},
                                    {"PRTE_MCA_hwloc_default_binding_policy", "none"},
                                    {"PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe"}}) {
    if (environment(name).empty()) command.variables[name] = value;
  }
  const std::string base = environment("OMPI_MCA_orte_tmpdir_base");
  const std::string own =
      base::format("steer-{}", base::hexadecimal(base::digest_of(setup.contact_file.string() + process)).substr(0, 8));
  std::error_code ignored;
  command.variables["OMPI_MCA_orte_top_session_dir"] =
      (base.empty() ? std::filesystem::temp_directory_path(ignored) : base::Path(base)) / own;
}

// A step of a Slurm job waits until other steps give up the cores and the memory that it asks for. A model's components
// wait for each other, so their steps must overlap. They are then not bound, since all would get the same cores.
// mpirun starts a step too.
void allow_concurrent_steps(Command& command) {
  if (environment("SLURM_JOB_ID").empty()) return;
  for (const auto& [name, value] :
       {std::pair("SLURM_OVERLAP", "1"), {"SLURM_OVERCOMMIT", "1"}, {"SLURM_CPU_BIND", "none"}}) {
    if (environment(name).empty()) command.variables[name] = value;
  }
}

std::string launcher_of(const RunSetup& setup, const schema::Component& component) {
  if (!component.launcher.empty() || component.ranks == 1) return component.launcher;
  return setup.request.launcher.empty() ? "mpirun -n {ranks}" : setup.request.launcher;
}

// Tells srun or mpirun where the ranks go. Empty for another launcher, and where the user has said so already.
std::optional<std::string> with_nodes(const std::string& launcher, const std::vector<NodeSlots>& nodes) {
  const std::vector<std::string_view> words = base::split(base::trim(launcher), ' ');
  const std::string program = base::Path(words.front()).filename();
  const bool is_srun = program == "srun";
  const Words placing =
      is_srun
          ? Words{"-N", "--nodes",        "-w", "--nodelist", "-F",          "--nodefile", "-r", "--relative",
                  "-m", "--distribution", "-x", "--exclude",  "--ntasks-per"}
          : Words{"-H",        "-host",      "--host", "-machinefile", "--machinefile", "-map-by",   "--map-by", "-N",
                  "-npernode", "--npernode", "-ppn",   "-f",           "-rf",           "--rankfile"};
  const auto places = [&](std::string_view word) {
    return std::ranges::any_of(placing, [&](const std::string& option) { return word.starts_with(option); });
  };
  if ((!is_srun && !program.starts_with("mpirun") && !program.starts_with("mpiexec")) ||
      std::ranges::any_of(words, places))
    return std::nullopt;
  Words list;
  for (const auto& [node, ranks] : nodes)
    list.insert(list.end(), is_srun ? ranks : 1, is_srun ? node : base::format("{}:{}", node, ranks));
  return base::format("{} {}{}{}", words.front(), is_srun ? "--distribution=arbitrary --nodelist=" : "-host ",
                      shell_word(base::join(list, ",")), base::trim(launcher).substr(words.front().size()));
}

// Slurm may know a host by the first part of its name, or by another name.
bool is_this_node(const std::string& node) {
  const std::string known = environment("SLURMD_NODENAME");
  return node == (known.empty() ? std::string(base::split(base::this_process().host, '.').front()) : known);
}

}  // namespace

std::optional<AgentHost> agent_host_for(const RunSetup& setup, const schema::Component& component) {
  const auto placed = setup.placement.find(component.process);
  if (placed == setup.placement.end())
    return component.host.empty() ? std::nullopt : std::optional(AgentHost{component.host});
  const std::string launcher = launcher_of(setup, component);
  const std::string& node = placed->second.front().node;
  const bool places_itself = !launcher.empty() && (component.host.empty() || with_nodes(launcher, placed->second));
  return places_itself || is_this_node(node) ? std::nullopt : std::optional(AgentHost{node, true});
}

Command command_for(const RunSetup& setup, const schema::Component& component, bool has_run) {
  Command command{.variables = {{"STEER_MODEL", setup.contact_file},
                                {"STEER_COMPONENT", component.process},
                                {"STEER_MODEL_FOLDER", setup.model_folder()},
                                {"STEER_RUN_FOLDER", setup.folder},
                                {"STEER_DIR", discovery::steer_folder()}},
                  .folder = component.is_light() ? setup.model_folder() : setup.folder_of(component)};
  std::string text = component.command;
  if (command.folder != setup.model_folder() && (text.starts_with("./") || text.starts_with("../")))
    text = shell_word(setup.model_folder().string()) + "/" + text;
  command.words = component.part != schema::BuiltInPart::none
                      ? Words{sibling_program("steer-parts"), has_run ? "again" : "first"}
                      : words_of(text, command.folder);

  if (std::string launcher = launcher_of(setup, component); !launcher.empty()) {
    if (const auto placed = setup.placement.find(component.process); placed != setup.placement.end())
      launcher = with_nodes(launcher, placed->second).value_or(launcher);
    // Not every launcher takes its environment to other hosts.
    Words words{"/bin/sh", "-c", replaced(launcher, "{ranks}", std::to_string(component.ranks)) + " \"$@\"", "sh",
                "env"};
    for (const auto& [name, value] : command.variables) words.push_back(base::format("{}={}", name, value));
    command.words.insert(command.words.begin(), words.begin(), words.end());
  }
  allow_concurrent_mpiruns(setup, component.process, command);
  allow_concurrent_steps(command);
  command.variables["PWD"] = command.folder;
  return command;
}

Command command_for_agent(const RunSetup& setup, const AgentHost& host, const std::vector<std::string>& components) {
  Words remote{"env", "STEER_DIR=" + discovery::steer_folder().string()};
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view variable = *entry;
    if (variable.starts_with("STEER_") && !variable.starts_with("STEER_DIR=")) remote.emplace_back(variable);
  }
  remote.insert(remote.end(), {sibling_program("steer"), "run", setup.model_file, "--agent", "--output", setup.folder});
  if (!setup.request.launcher.empty()) remote.push_back("--launcher=" + setup.request.launcher);
  if (setup.request.labels) remote.emplace_back("--label");
  for (const std::string& id : components) remote.push_back("--only=" + id);
  if (host.is_in_the_allocation) {
    // The components must not take themselves for tasks of this step, or MPI_Init would ask Slurm for their peers.
    remote.insert(remote.begin() + 1, {"-u", "SLURM_STEP_ID", "-u", "SLURM_STEPID"});
    remote.insert(remote.begin(),
                  {"srun", "--overlap", "--whole", "--mem=0", "--cpu-bind=none", "--mpi=none", "--export=ALL",
                   "--job-name=steer-run", "--quiet", "--nodes=1", "--ntasks=1", "--nodelist=" + host.name});
    return {.words = remote};
  }
  std::ranges::transform(remote, remote.begin(), shell_word);
  // In a process group of its own, ssh could not ask for a password.
  const std::string ssh = environment("STEER_SSH_COMMAND");
  return {.words = {"/bin/sh", "-c", (base::trim(ssh).empty() ? "ssh" : ssh) + " \"$@\"", "sh", "-o", "BatchMode=yes",
                    "--", host.name, base::join(remote, " ")}};
}

base::Child spawn(const Command& command, int input) {
  return {command,
          {.streams = {input, base::piped_stream, base::piped_stream},
           .has_own_group = true,
           .resets_signals = true,
           .stop_signal = 0,
           .remedy = "Raise `ulimit -n` or `ulimit -u`, or let components share a process."}};
}

}  // namespace steer::launcher
