#include "clients/cli/fan_out.hpp"

#include <poll.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstdio>
#include <list>
#include <utility>

#include "base/child_process.hpp"
#include "base/clock.hpp"
#include "clients/cli/program/invocation.hpp"

namespace steer::cli {
namespace {

using namespace std::chrono_literals;
using base::Clock;
using JobCommand = std::function<int(const std::string&)>;

// A client uses the CPU when it starts. After that it mostly waits, perhaps for a job whose client has not started yet.
// So a client counts against `most_busy` only for `busy_time`, and against `most_at_once` until it ends.
constexpr std::ptrdiff_t most_busy = 16;
constexpr auto busy_time = 250ms;
constexpr std::size_t most_at_once = 1024;
constexpr auto slow_after = 5s;

// A client writes this character to standard error before the message of an exception. `complain` never prints it.
constexpr char error_mark = '\0';

// A second signal ends a client before it has cancelled, so the terminal's Ctrl-C must reach the parent alone.
constexpr base::ChildOptions client_options{.streams = {base::parents_stream, base::piped_stream, base::piped_stream},
                                            .has_own_group = true,
                                            .orphan_signal = SIGTERM,
                                            .stop_signal = 0};

struct ChildClient {
  JobOutcome* outcome = nullptr;
  base::Child process;
  Clock::time_point start = Clock::now();
  std::string error_text{};  // the part of standard error that is not printed yet

  void pass_on_notes() {
    constexpr std::string_view prefix = "steer: ";
    for (std::size_t end = 0;
         !error_text.starts_with(error_mark) && (end = error_text.find('\n')) != std::string::npos;) {
      const std::size_t begin = error_text.starts_with(prefix) ? prefix.size() : 0;
      outcome->last_note = error_text.substr(begin, end - begin);
      complain(base::format("{}: {}", outcome->job, outcome->last_note));
      error_text.erase(0, end + 1);
    }
  }

  bool has_ended() const { return !process.output && !process.errors; }

  void collect() {
    const base::ExitStatus status = process.wait();
    outcome->status = status.code;
    if (error_text.starts_with(error_mark)) outcome->error = error_text.substr(1);
    if (status.signal != 0)
      outcome->error = base::format("its client {}. `steer pending` shows what is left.", status.text());
  }
};

[[noreturn]] void run_client(const std::string& job, const JobCommand& command) {
  std::signal(SIGPIPE, SIG_IGN);  // the client must still cancel its request after the parent has gone
  int status = 0;
  try {
    status = command(job);
  } catch (const std::exception& failure) {
    status = dynamic_cast<const UsageError*>(&failure) != nullptr ? 2 : 1;
    std::fputc(error_mark, stderr);
    std::fputs(failure.what(), stderr);
  }
  std::fflush(nullptr);
  _exit(status);
}

class ChildClients {
 public:
  ChildClients() {
    std::signal(SIGCHLD, SIG_DFL);  // if it is ignored, exit statuses are lost
    rlimit files{};
    if (getrlimit(RLIMIT_NOFILE, &files) != 0) return;
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
  }

  bool empty() const { return clients_.empty(); }
  bool has_room() const {
    const auto is_busy = [now = Clock::now()](const ChildClient& client) { return now - client.start < busy_time; };
    return clients_.size() < room_ && std::ranges::count_if(clients_, is_busy) < most_busy;
  }

  // Returns false if the system has no room for this client until another has ended.
  bool start(JobOutcome& outcome, const JobCommand& command) try {
    base::Child process = base::Child::fork(client_options);
    if (process.pid() == 0) {
      clients_.clear();  // this closes the pipes of the other clients
      run_client(outcome.job, command);
    }
    clients_.push_back({&outcome, std::move(process)});
    return true;
  } catch (const base::Error& failure) {
    if (clients_.empty()) {
      outcome.status = 1;
      outcome.error = failure.what();
      return true;
    }
    room_ = clients_.size();
    return false;
  }

  void interrupt() const {
    for (const ChildClient& client : clients_) client.process.kill(SIGTERM);
  }

  // Waits a moment for output from the clients. Returns true if a client has ended.
  bool listen() {
    std::vector<pollfd> pipes;
    for (const ChildClient& client : clients_) {
      pipes.push_back({client.process.output.number(), POLLIN, 0});
      pipes.push_back({client.process.errors.number(), POLLIN, 0});
    }
    if (pipes.empty() || poll(pipes.data(), pipes.size(), 50) <= 0) return false;
    auto ready = pipes.begin();
    for (ChildClient& client : clients_) {
      if (ready++->revents != 0) base::read_pipe(client.process.output, client.outcome->output, 0);
      if (ready++->revents != 0) base::read_pipe(client.process.errors, client.error_text, 0);
      client.pass_on_notes();
      if (client.has_ended()) client.collect();
    }
    return clients_.remove_if([](const ChildClient& client) { return client.has_ended(); }) != 0;
  }

 private:
  std::list<ChildClient> clients_;
  std::size_t room_ = most_at_once;
};

}  // namespace

void fan_out(std::vector<JobOutcome>& outcomes, const JobCommand& command, const std::function<void()>& on_slow_jobs) {
  ChildClients clients;
  Clock::time_point report_at = Clock::time_point::max();
  bool interrupted = false;
  for (auto next = outcomes.begin(); next != outcomes.end() || !clients.empty();) {
    if (was_interrupted() && !std::exchange(interrupted, true)) {
      clients.interrupt();
      for (; next != outcomes.end(); ++next) *next = {next->job, 1, "", "interrupted before this job was asked."};
    }
    while (next != outcomes.end() && clients.has_room() && clients.start(*next, command)) ++next;
    if (clients.listen()) report_at = Clock::now() + slow_after;
    if (Clock::now() < report_at) continue;
    report_at = Clock::time_point::max();
    on_slow_jobs();
  }
}

}  // namespace steer::cli
