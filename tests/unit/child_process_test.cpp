// Child processes: how they start, what they inherit, and how they end.
#include "base/child_process.hpp"

#include <fcntl.h>
#include <unistd.h>

#include "tests/unit/support.hpp"

namespace steer::testing {
namespace {

constexpr int pipe_timeout_ms = 30000;

base::Command shell_command(const std::string& script) {
  return {{"sh", "-c", script}};
}

std::string whole_pipe(base::Descriptor& pipe) {
  std::string text;
  while (base::read_pipe(pipe, text, pipe_timeout_ms)) continue;
  CHECK(!pipe);
  return text;
}

std::size_t count_open_descriptors() {
  return base::files_in("/proc/self/fd", "", "").size();
}

TEST_CASE("a child's exit status or signal is reported in words") {
  CHECK(base::Child(shell_command("exit 0"), {}).wait().code == 0);
  CHECK(base::Child(shell_command("exit 3"), {}).wait().text() == "has exited with status 3");
  base::Child forked = base::Child::fork({});
  if (forked.pid() == 0) _exit(4);
  CHECK(forked.wait().code == 4);

  base::Child child({{"cat"}}, {.streams = {base::piped_stream, base::null_stream, base::null_stream}});
  CHECK(!child.try_wait());
  child.kill(SIGKILL);
  const base::ExitStatus status = child.wait();
  CHECK(status.code == 1);
  CHECK_SAYS(status.text(), "was killed by signal 9");
  CHECK(child.pid() == 0);
}

TEST_CASE("a child gets its streams, variables, folder and process group") {
  base::Command command = shell_command("read line; echo \"$line $HOME\"; pwd -P >&2");
  command.variables = {{"HOME", "elsewhere"}};
  command.folder = "/proc";
  base::Child child(command,
                    {.streams = {base::piped_stream, base::piped_stream, base::piped_stream}, .has_own_group = true});
  CHECK(getpgid(child.pid()) == child.pid());
  CHECK((fcntl(child.input.number(), F_GETFD) & FD_CLOEXEC) != 0);
  REQUIRE(base::write_all(child.input, "hello\n"));
  CHECK(whole_pipe(child.output) == "hello elsewhere\n");
  CHECK(whole_pipe(child.errors) == "/proc\n");
}

TEST_CASE("a command inherits an ignored signal unless its signals are reset") {
  const auto previous = std::signal(SIGTERM, SIG_IGN);
  CHECK(base::Child(shell_command("kill $$"), {}).wait().code == 0);
  CHECK(base::Child(shell_command("kill $$"), {.resets_signals = true}).wait().signal == SIGTERM);
  std::signal(SIGTERM, previous);
}

TEST_CASE("a missing program or folder is an error that leaves no process and no descriptor") {
  const std::size_t before = count_open_descriptors();
  const base::ChildOptions options{.streams = {base::null_stream, base::piped_stream, base::piped_stream}};
  CHECK_SAYS(thrown_by([&] { base::Child({{"/no/such/program"}}, options).wait(); }),
             "cannot run \"/no/such/program\": No such file");
  CHECK_SAYS(thrown_by([&] { base::Child({{"true"}, {}, "/no/such/folder"}, options).wait(); }), "No such file");
  CHECK(waitpid(-1, nullptr, WNOHANG) == -1);
  CHECK(count_open_descriptors() == before);
}

TEST_CASE("a child ends with its object, and not with a copy of that object in a forked process") {
  const std::size_t before = count_open_descriptors();
  int pid = 0;
  {
    base::Child child({{"cat"}}, {.streams = {base::piped_stream, base::piped_stream, base::null_stream}});
    pid = child.pid();
    base::Child forked = base::Child::fork({});
    if (forked.pid() == 0) {
      child = base::Child();
      _exit(0);
    }
    forked.wait();
    REQUIRE(base::write_all(child.input, "alive"));
    std::string echo;
    base::read_pipe(child.output, echo, pipe_timeout_ms);
    CHECK(echo == "alive");
  }
  CHECK(kill(pid, 0) == -1);
  CHECK(count_open_descriptors() == before);
}

}  // namespace
}  // namespace steer::testing
