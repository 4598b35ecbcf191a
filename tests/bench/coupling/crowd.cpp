// Components that send and receive one message on each conduit, and exit.
//   crowd light       all of them, in this process
//   crowd one         one of them; outside a model, only a job
//   crowd launch N    starts N of the latter, and waits for them
//   crowd idle BYTES  one, which then says so, and waits to be stopped
#include <spawn.h>
#include <steer/ports.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <vector>

namespace {

int exchange(const std::string& suffix, std::size_t bytes) {
  const std::vector<char> values(bytes, 1);
  std::size_t conduits = 0;
  if (steer_send(("out" + suffix).c_str(), 0, STEER_UINT8, values.data(), bytes) != 0) return 1;
  steer_count_conduits(("in" + suffix).c_str(), &conduits);
  steer_message message;
  for (std::size_t conduit = 0; conduit < conduits; ++conduit) {
    if (steer_receive_from(("in" + suffix).c_str(), conduit, &message) != 0) return 1;
  }
  return 0;
}

int launch(char* program, int count) {
  std::string mode = "one";
  const std::array<char*, 3> words{program, mode.data(), nullptr};
  for (int i = 0; i < count; ++i) {
    if (pid_t pid = 0; posix_spawn(&pid, program, nullptr, nullptr, words.data(), environ) != 0) return 1;
  }
  int failures = 0;
  for (int status = 0; wait(&status) > 0;) failures += status != 0 ? 1 : 0;
  return failures != 0 ? 1 : 0;
}

// On the ports in0, out0, in1 and so on. A receiver keeps its last message until it looks for the next.
int idle(std::size_t bytes) {
  steer_message message;
  for (int port = 0; port < std::atoi(steer_setting("ports")); ++port) {
    if (exchange(std::to_string(port), bytes) != 0) return 1;
    steer_try_receive(("in" + std::to_string(port)).c_str(), &message);
  }
  std::printf("%d\n", getpid());
  std::fflush(stdout);
  return steer_receive("never", &message) == STEER_STOPPED ? 0 : 1;
}

}  // namespace

int main(int argc, char** argv) {
  const std::string mode = argc > 1 ? argv[1] : "";
  if (mode == "light") return steer_host([](const char*, void*) { return exchange("", 0); }, nullptr);
  if (mode == "launch") return launch(argv[0], std::atoi(argv[2]));
  if (steer_init("peer.xml", 0, 1) != 0) return 1;
  const int status = steer_this_component() == nullptr ? 0
                     : mode == "idle"                  ? idle(std::atol(argv[2]))
                                                       : exchange("", 0);
  steer_exit();
  return status;
}
