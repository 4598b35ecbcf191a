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
#include "base/text.hpp"
#include "clients/cli/program/invocation.hpp"

namespace steer::cli {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;
using Command = std::function<int(const std::string&)>;

// A client uses the CPU when it starts. After that it mostly waits, perhaps for a job whose client has not started yet.
// So a client counts against `most_busy` only for `busy_time`, and against `most_at_once` until it ends.
constexpr std::ptrdiff_t most_busy = 16;
constexpr auto busy_time = 250ms;
constexpr std::size_t most_at_once = 1024;
constexpr auto lull = 5s;

// A client writes this character to standard error before the message of an exception. `complain` never prints it.
constexpr char error_mark = '\0';

// A second signal ends a client before it has cancelled, so the terminal's Ctrl-C must reach the parent alone.
constexpr base::ChildOptions client_options{.streams = {base::parents_stream, base::piped_stream, base::piped_stream},
                                            .has_own_group = true,
                                            .orphan_signal = SIGTERM,
                                            .stop_signal = 0};

struct Client {
  Reply* reply = nullptr;
  base::Child process;
  Clock::time_point start = Clock::now();
  std::string said{};  // on standard error, and not yet passed on

  void pass_on_notes() {
    constexpr std::string_view prefix = "steer: ";
    for (std::size_t end = 0; !said.starts_with(error_mark) && (end = said.find('\n')) != std::string::npos;) {
      const std::size_t begin = said.starts_with(prefix) ? prefix.size() : 0;
      reply->last_note = said.substr(begin, end - begin);
      complain(base::format("{}: {}", reply->job, reply->last_note));
      said.erase(0, end + 1);
    }
  }

  bool has_ended() const { return !process.output && !process.errors; }

  void collect() {
    const base::ExitStatus status = process.wait();
    reply->status = status.code;
    if (said.starts_with(error_mark)) reply->error = said.substr(1);
    if (status.signal != 0)
      reply->error = base::format("its client {}. `steer pending` shows what is left.", status.text());
  }
};

[[noreturn]] void run_client(const std::string& job, const Command& command) {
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

class Clients {
 public:
  Clients() {
    std::signal(SIGCHLD, SIG_DFL);  // if it is ignored, exit statuses are lost
    rlimit files{};
    if (getrlimit(RLIMIT_NOFILE, &files) != 0) return;
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
  }

  bool empty() const { return clients_.empty(); }
  bool has_room() const {
    const auto is_busy = [now = Clock::now()](const Client& client) { return now - client.start < busy_time; };
    return clients_.size() < room_ && std::ranges::count_if(clients_, is_busy) < most_busy;
  }

  // Returns false if the system has no room for this client until another has ended.
  bool start(Reply& reply, const Command& command) try {
    base::Child process = base::Child::fork(client_options);
    if (process.pid() == 0) {
      clients_.clear();  // this closes the pipes of the other clients
      run_client(reply.job, command);
    }
    clients_.push_back({&reply, std::move(process)});
    return true;
  } catch (const base::Error& failure) {
    if (clients_.empty()) {
      reply.status = 1;
      reply.error = failure.what();
      return true;
    }
    room_ = clients_.size();
    return false;
  }

  void interrupt() const {
    for (const Client& client : clients_) client.process.kill(SIGTERM);
  }

  // Waits a moment for output from the clients. Returns true if a client has ended.
  bool listen() {
    std::vector<pollfd> pipes;
    for (const Client& client : clients_) {
      pipes.push_back({client.process.output.number(), POLLIN, 0});
      pipes.push_back({client.process.errors.number(), POLLIN, 0});
    }
    if (pipes.empty() || poll(pipes.data(), pipes.size(), 50) <= 0) return false;
    auto ready = pipes.begin();
    for (Client& client : clients_) {
      if (ready++->revents != 0) base::read_pipe(client.process.output, client.reply->output, 0);
      if (ready++->revents != 0) base::read_pipe(client.process.errors, client.said, 0);
      client.pass_on_notes();
      if (client.has_ended()) client.collect();
    }
    return clients_.remove_if([](const Client& client) { return client.has_ended(); }) != 0;
  }

 private:
  std::list<Client> clients_;
  std::size_t room_ = most_at_once;
};

}  // namespace

void fan_out(std::vector<Reply>& replies, const Command& command, const std::function<void()>& on_lull) {
  Clients clients;
  Clock::time_point lull_at = Clock::time_point::max();
  bool interrupted = false;
  for (auto next = replies.begin(); next != replies.end() || !clients.empty();) {
    if (was_interrupted() && !std::exchange(interrupted, true)) {
      clients.interrupt();
      for (; next != replies.end(); ++next) *next = {next->job, 1, "", "interrupted before this job was asked."};
    }
    while (next != replies.end() && clients.has_room() && clients.start(*next, command)) ++next;
    if (clients.listen()) lull_at = Clock::now() + lull;
    if (Clock::now() < lull_at) continue;
    lull_at = Clock::time_point::max();
    on_lull();
  }
}

}  // namespace steer::cli
