// Starts a child process, signals it, waits for it, and says how it ended. Any thread may call these, but only one at a
// time for each Child.
#pragma once

#include <sys/wait.h>

#include <array>
#include <csignal>
#include <map>
#include <optional>

#include "base/files.hpp"

namespace steer::base {

struct Command {
  std::vector<std::string> words;                // a first word with no slash is searched for in PATH
  std::map<std::string, std::string> variables;  // these are added to the parent's environment
  Path folder;                                   // empty: the parent's
};

// Each standard stream of a child is one of these, or a descriptor of the parent.
constexpr int parents_stream = -1;
constexpr int null_stream = -2;
constexpr int piped_stream = -3;

struct ChildOptions {
  std::array<int, 3> streams{parents_stream, parents_stream, parents_stream};  // input, output and errors
  bool has_own_group = false;                                                  // so Ctrl-C does not reach the child
  bool resets_signals = false;  // a command starts with no signal blocked, and SIGPIPE, SIGINT and SIGTERM not ignored
  int orphan_signal = 0;        // the child gets it when the thread that started the child ends
  int stop_signal = SIGKILL;    // ~Child sends it and waits. With 0, ~Child leaves the process running
  const char* remedy = "Raise `ulimit -n` or `ulimit -u`.";  // for a system that has no room for the child
};

struct ExitStatus {
  int code = 0;  // 1 after a signal
  int signal = 0;

  // Decodes a status from waitpid.
  static ExitStatus of(int status);
  // For example "has exited with status 3" or "was killed by signal 9 (Killed)".
  std::string text() const;
};

// Each way to start a child throws an Error if it cannot.
class Child {
 public:
  Child() = default;
  Child(const Command& command, ChildOptions options);
  // Returns in both processes, and the result's pid is 0 in the child. The child has no other thread, so it must not
  // need a lock that another thread may hold.
  static Child fork(ChildOptions options);
  Child(Child&& other) noexcept { *this = std::move(other); }
  Child& operator=(Child&& other) noexcept;
  ~Child();

  // The pid is 0 once `wait` or `try_wait` has returned a status. After that, `kill` does nothing.
  int pid() const { return pid_; }
  void kill(int signal) const;
  // Where SIGCHLD is ignored, the system keeps no status, and these two report a success.
  ExitStatus wait() { return reap(0).value_or(ExitStatus()); }
  std::optional<ExitStatus> try_wait() { return reap(WNOHANG); }

  Descriptor input, output, errors;  // the parent's ends of the piped streams

 private:
  std::array<Descriptor, 3> open_streams(ChildOptions& options);
  std::optional<ExitStatus> reap(int flags);

  int pid_ = 0;
  int stop_signal_ = 0;
};

// Appends the next bytes from a pipe or socket to `text`, and closes `pipe` at its end. Returns false if it has
// appended nothing: at the end, after that time, or when a signal interrupts the wait.
bool read_pipe(Descriptor& pipe, std::string& text, int milliseconds);
// The path of a program that is installed beside this one.
std::string sibling_program(const std::string& name);

// Returns pointers into `words`, with a null pointer after the last.
inline std::vector<char*> pointers_to(const std::vector<std::string>& words) {
  std::vector<char*> pointers(words.size() + 1);
  for (std::size_t index = 0; index < words.size(); ++index) pointers[index] = const_cast<char*>(words[index].c_str());
  return pointers;
}

}  // namespace steer::base
