#include "clients/coupling/launcher/child.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstring>

#include "base/child_process.hpp"
#include "base/text.hpp"

namespace steer::launcher {
namespace {

using base::Descriptor;
using base::pointers_to;

// The end to read, and the end to write.
std::pair<Descriptor, Descriptor> make_pipe() {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0)
    throw base::Error("cannot open a pipe: {}. Raise `ulimit -n`, or let components share a process.",
                      base::system_message(errno));
  return {Descriptor(ends[0]), Descriptor(ends[1])};
}

std::vector<std::string> environment_with(const std::map<std::string, std::string>& variables) {
  std::vector<std::string> entries;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    if (!variables.contains(std::string(*entry, std::strcspn(*entry, "=")))) entries.emplace_back(*entry);
  }
  for (const auto& [name, value] : variables) entries.push_back(base::format("{}={}", name, value));
  return entries;
}

}  // namespace

Child spawn(const Command& command) {
  auto [output, its_output] = make_pipe();
  auto [errors, its_errors] = make_pipe();
  auto [its_input, input] = command.takes_input ? make_pipe() : std::pair<Descriptor, Descriptor>();
  const std::vector<std::string> environment = environment_with(command.variables);

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  its_input ? posix_spawn_file_actions_adddup2(&actions, its_input.number(), STDIN_FILENO)
            : posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_adddup2(&actions, its_output.number(), STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, its_errors.number(), STDERR_FILENO);
  if (!command.folder.empty()) posix_spawn_file_actions_addchdir_np(&actions, command.folder.c_str());
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t signals;
  sigemptyset(&signals);
  posix_spawnattr_setsigmask(&attributes, &signals);
  for (const int signal : {SIGPIPE, SIGINT, SIGTERM}) sigaddset(&signals, signal);
  posix_spawnattr_setsigdefault(&attributes, &signals);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);
  pid_t pid = 0;
  const int cause = posix_spawnp(&pid, command.words.front().c_str(), &actions, &attributes,
                                 pointers_to(command.words).data(), pointers_to(environment).data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  if (cause != 0)
    throw base::Error("cannot run {}: {}.", base::quote(command.words.front()), base::system_message(cause));
  for (const Descriptor* end : {&output, &errors}) fcntl(end->number(), F_SETFL, O_NONBLOCK);
  return {pid, std::move(input), std::move(output), std::move(errors)};
}

std::string explain_exit(int status) {
  constexpr int not_found = 127;  // as a shell says it
  if (WIFSIGNALED(status))
    return base::format("was killed by signal {} ({})", WTERMSIG(status), strsignal(WTERMSIG(status)));
  if (WEXITSTATUS(status) == 0) return "";
  return base::format("has exited with status {}{}", WEXITSTATUS(status),
                      WEXITSTATUS(status) == not_found ? " (command not found)" : "");
}

std::string sibling(const char* program) {
  return std::filesystem::read_symlink("/proc/self/exe").replace_filename(program);
}

}  // namespace steer::launcher
