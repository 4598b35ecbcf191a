#include "clients/coupling/launcher/guard.hpp"

#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <thread>

#include "base/child_process.hpp"
#include "base/process_identity.hpp"
#include "base/text.hpp"

namespace steer::launcher {
namespace {

std::function<void()>& exit_action() {
  static auto* const act = new std::function<void()>;
  return *act;
}

// This process adopts the children of each process that it kills, so it repeats until none is left. It gives up on a
// process that cannot die, such as one that waits for a lost file system.
void kill_descendants() {
  constexpr int most_rounds = 1000;
  for (int round = 0; round < most_rounds; ++round) {
    pid_t reaped = 0;
    while ((reaped = waitpid(-1, nullptr, WNOHANG)) > 0) continue;
    if (reaped < 0) return;
    std::error_code ignored;
    for (const auto& entry : std::filesystem::directory_iterator("/proc", ignored)) {
      const auto pid = base::parse_count(entry.path().filename().string());
      if (pid && base::parent_of(static_cast<pid_t>(*pid)) == getpid()) kill(static_cast<pid_t>(*pid), SIGKILL);
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(round == 0 ? 1 : 10));
  }
}

// Passes signals on to the child until the child ends.
[[noreturn]] void watch_over(base::Child& child, const sigset_t& signals) {
  std::optional<base::ExitStatus> status;
  for (int signal = 0; !status; status = child.try_wait()) {
    if (sigwait(&signals, &signal) == 0 && signal != SIGCHLD) child.kill(signal);
  }
  kill_descendants();
  exit_action()();
  std::_Exit(status->code);
}

}  // namespace

base::Descriptor continue_guarded(std::function<void()> clean_up) {
  exit_action() = std::move(clean_up);
  sigset_t signals;
  sigemptyset(&signals);
  for (const int signal : {SIGINT, SIGTERM, SIGCHLD}) sigaddset(&signals, signal);
  if (struct sigaction hangup{}; sigaction(SIGHUP, nullptr, &hangup) == 0 && hangup.sa_handler != SIG_IGN)
    sigaddset(&signals, SIGHUP);  // under nohup, SIGHUP stays ignored
  sigprocmask(SIG_BLOCK, &signals, nullptr);
  std::signal(SIGCHLD, SIG_DFL);
  std::signal(SIGPIPE, SIG_IGN);
  prctl(PR_SET_CHILD_SUBREAPER, 1);
  if (base::Child child = base::Child::fork({.orphan_signal = SIGTERM}); child.pid() != 0) watch_over(child, signals);

  prctl(PR_SET_CHILD_SUBREAPER, 1);
  std::atexit([] {
    kill_descendants();
    exit_action()();
  });
  if (rlimit files{}; getrlimit(RLIMIT_NOFILE, &files) == 0) {
    files.rlim_cur = std::max(files.rlim_cur, std::min<rlim_t>(files.rlim_max, 65536));
    setrlimit(RLIMIT_NOFILE, &files);
  }
  return base::Descriptor(signalfd(-1, &signals, SFD_CLOEXEC | SFD_NONBLOCK));
}

Signals take_signals(const base::Descriptor& signals) {
  Signals taken;
  for (signalfd_siginfo info{}; read(signals.number(), &info, sizeof info) > 0;)
    (info.ssi_signo == SIGCHLD ? taken.has_children : taken.is_told_to_end) = true;
  return taken;
}

}  // namespace steer::launcher
