#include "clients/coupling/launcher/commands.hpp"

#include <unistd.h>

#include <algorithm>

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

}  // namespace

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

  std::string launcher = component.launcher;
  if (launcher.empty() && component.ranks > 1)
    launcher = setup.request.launcher.empty() ? "mpirun -n {ranks}" : setup.request.launcher;
  if (!launcher.empty()) {
    // Not every launcher takes its environment to other hosts.
    Words words{"/bin/sh", "-c", replaced(launcher, "{ranks}", std::to_string(component.ranks)) + " \"$@\"", "sh",
                "env"};
    for (const auto& [name, value] : command.variables) words.push_back(base::format("{}={}", name, value));
    command.words.insert(command.words.begin(), words.begin(), words.end());
  }
  allow_concurrent_mpiruns(setup, component.process, command);
  command.variables["PWD"] = command.folder;
  return command;
}

Command command_for_agent(const RunSetup& setup, const std::string& host, const std::vector<std::string>& components) {
  Words remote{"env", "STEER_DIR=" + discovery::steer_folder().string()};
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view variable = *entry;
    if (variable.starts_with("STEER_") && !variable.starts_with("STEER_DIR=")) remote.emplace_back(variable);
  }
  remote.insert(remote.end(), {sibling_program("steer"), "run", setup.model_file, "--agent", "--output", setup.folder});
  if (!setup.request.launcher.empty()) remote.push_back("--launcher=" + setup.request.launcher);
  if (setup.request.labels) remote.emplace_back("--label");
  for (const std::string& id : components) remote.push_back("--only=" + id);
  std::ranges::transform(remote, remote.begin(), shell_word);
  // In a process group of its own, ssh could not ask for a password.
  const std::string ssh = environment("STEER_SSH_COMMAND");
  return {.words = {"/bin/sh", "-c", (base::trim(ssh).empty() ? "ssh" : ssh) + " \"$@\"", "sh", "-o", "BatchMode=yes",
                    "--", host, base::join(remote, " ")}};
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
