#include "base/child_process.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <tuple>

#include "base/text.hpp"

namespace steer::base {
namespace {

constexpr int command_not_found = 127;  // the status that a shell gives

int check_start(int result, const ChildOptions& options) {
  if (result < 0) throw Error("cannot start a process: {}. {}", system_message(errno), options.remedy);
  return result;
}

// Returns the end to read, and the end to write.
std::pair<Descriptor, Descriptor> make_pipe(const ChildOptions& options) {
  std::array<int, 2> ends{};
  check_start(pipe2(ends.data(), O_CLOEXEC), options);
  return {Descriptor(ends[0]), Descriptor(ends[1])};
}

// This runs in the child, and makes only system calls.
void set_up_child(ChildOptions options, pid_t parent) {
  if (options.has_own_group) setpgid(0, 0);
  prctl(PR_SET_PDEATHSIG, options.orphan_signal);
  if (options.orphan_signal != 0 && getppid() != parent) _exit(1);
  // If the parent has closed a standard stream, a source may have its number, and dup2 would overwrite that source.
  for (int& source : options.streams) {
    if (source >= 0 && source <= STDERR_FILENO) source = fcntl(source, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
  }
  for (int stream = 0; stream <= STDERR_FILENO; ++stream) {
    if (options.streams[stream] >= 0) dup2(options.streams[stream], stream);
  }
}

// Unlike fork, vfork copies no memory and runs no pthread_atfork handler. Unlike posix_spawn, it lets the child change
// its folder with any glibc. The child shares the parent's memory until exec, so it must not allocate or run a signal
// handler. If the program cannot start, the child writes errno to `report`. Inlining would expose the caller's
// variables to the two returns of vfork.
[[gnu::noinline]] pid_t spawn_program(char* const* words, char* const* variables, const char* folder,
                                      const ChildOptions& options, int report) {
  const pid_t parent = getpid();
  sigset_t mask;
  sigset_t all;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &mask);
  if (const pid_t pid = vfork(); pid != 0) {  // NOLINT(bugprone-unsafe-functions)
    pthread_sigmask(SIG_SETMASK, &mask, nullptr);
    return pid;
  }
  for (int signal = 1; signal < NSIG; ++signal) {
    const bool is_reset = options.resets_signals && (signal == SIGPIPE || signal == SIGINT || signal == SIGTERM);
    if (std::signal(signal, SIG_DFL) == SIG_IGN && !is_reset) std::signal(signal, SIG_IGN);
  }
  set_up_child(options, parent);
  sigset_t none;
  sigemptyset(&none);
  sigprocmask(SIG_SETMASK, options.resets_signals ? &none : &mask, nullptr);
  // execvpe would give a file that is not a program to a shell.
  if (*folder == 0 || chdir(folder) == 0)
    (std::strchr(words[0], '/') != nullptr ? execve : execvpe)(words[0], words, variables);
  _exit(write(report, &errno, sizeof errno) < 0 ? 1 : command_not_found);
}

}  // namespace

ExitStatus ExitStatus::of(int status) {
  return WIFSIGNALED(status) ? ExitStatus{1, WTERMSIG(status)} : ExitStatus{WEXITSTATUS(status), 0};
}

std::string ExitStatus::text() const {
  if (signal != 0) return base::format("was killed by signal {} ({})", signal, strsignal(signal));
  return base::format("has exited with status {}{}", code, code == command_not_found ? " (command not found)" : "");
}

// Returns the child's ends, and puts their numbers into `options`.
std::array<Descriptor, 3> Child::open_streams(ChildOptions& options) {
  std::array<Descriptor, 3> ends;
  auto& streams = options.streams;
  if (streams[0] == piped_stream) std::tie(ends[0], input) = make_pipe(options);
  if (streams[1] == piped_stream) std::tie(output, ends[1]) = make_pipe(options);
  if (streams[2] == piped_stream) std::tie(errors, ends[2]) = make_pipe(options);
  for (std::size_t i = 0; i < ends.size(); ++i) {
    if (streams[i] == null_stream) ends[i] = Descriptor(check_start(open("/dev/null", O_RDWR | O_CLOEXEC), options));
    if (ends[i]) streams[i] = ends[i].number();
  }
  return ends;
}

Child::Child(const Command& command, ChildOptions options) : stop_signal_(options.stop_signal) {
  std::vector<std::string> variables;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    if (!command.variables.contains(std::string(*entry, std::strcspn(*entry, "=")))) variables.emplace_back(*entry);
  }
  for (const auto& [name, value] : command.variables) variables.push_back(base::format("{}={}", name, value));
  const auto ends = open_streams(options);
  auto [report, report_writer] = make_pipe(options);
  pid_ = check_start(spawn_program(pointers_to(command.words).data(), pointers_to(variables).data(),
                                   command.folder.c_str(), options, report_writer.number()),
                     options);
  report_writer = Descriptor();
  // This needs no deadline: the child has already called exec or exited, and either closes the pipe.
  if (int cause = 0; TEMP_FAILURE_RETRY(read(report.number(), &cause, sizeof cause)) > 0) {
    wait();
    throw Error("cannot run {}: {}.", quote(command.words.front()), system_message(cause));
  }
}

Child Child::fork(ChildOptions options) {
  Child child;
  const auto ends = child.open_streams(options);
  const pid_t parent = getpid();
  std::fflush(nullptr);
  child.pid_ = check_start(::fork(), options);
  child.stop_signal_ = options.stop_signal;
  if (child.pid_ != 0) return child;
  set_up_child(options, parent);
  return {};
}

Child& Child::operator=(Child&& other) noexcept {
  std::swap(pid_, other.pid_);
  std::swap(stop_signal_, other.stop_signal_);
  input = std::move(other.input);
  output = std::move(other.output);
  errors = std::move(other.errors);
  return *this;
}

// `try_wait` also finds that the process is not a child of this one, as in the child of a fork.
Child::~Child() {
  if (stop_signal_ == 0 || try_wait()) return;
  kill(stop_signal_);
  wait();
}

void Child::kill(int signal) const {
  if (pid_ != 0) ::kill(pid_, signal);
}

std::optional<ExitStatus> Child::reap(int flags) {
  int status = 0;
  if (pid_ != 0 && TEMP_FAILURE_RETRY(waitpid(pid_, &status, flags)) == 0) return std::nullopt;
  pid_ = 0;
  return ExitStatus::of(status);
}

bool read_pipe(Descriptor& pipe, std::string& text, int milliseconds) {
  if (pollfd item{pipe.number(), POLLIN, 0}; !pipe || poll(&item, 1, milliseconds) != 1) return false;
  std::array<char, 65536> bytes;
  const ssize_t count = TEMP_FAILURE_RETRY(read(pipe.number(), bytes.data(), bytes.size()));
  if (count > 0) text.append(bytes.data(), static_cast<std::size_t>(count));
  if (count <= 0) pipe = Descriptor();
  return count > 0;
}

std::string sibling_program(const std::string& name) {
  return std::filesystem::read_symlink("/proc/self/exe").replace_filename(name);
}

}  // namespace steer::base
