#include "clients/cli/fan_out.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <list>
#include <utility>

#include "base/text.hpp"
#include "clients/cli/program/invocation.hpp"

namespace steer::cli {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;
using Command = std::function<int(const std::string&)>;

// A client is busy at first, and after that mostly waits, perhaps for a member that has yet to be asked. So it then
// makes room for another, and only the second limit counts it.
constexpr std::ptrdiff_t most_busy = 16;
constexpr auto busy_time = 250ms;
constexpr std::size_t most_at_once = 1024;
constexpr auto lull = 5s;

// On a client's standard error, what it threw follows this. `complain` never prints one.
constexpr char error_mark = '\0';

class Pipe {
 public:
  Pipe() {
    if (pipe2(ends_.data(), O_CLOEXEC) != 0) throw std::system_error(errno, std::generic_category());
  }
  Pipe(const Pipe&) = delete;
  Pipe& operator=(const Pipe&) = delete;
  ~Pipe() { close_both(); }

  int reading_end() const { return ends_[0]; }
  void read_only() { close_end(1); }
  void write_as(int descriptor) {
    dup2(ends_[1], descriptor);
    close_both();
  }
  void close_both() {
    close_end(0);
    close_end(1);
  }
  // After `poll` has said that it will not block.
  void read_into(std::string& text) {
    std::array<char, 16384> block;
    const ssize_t count = read(ends_[0], block.data(), block.size());
    if (count > 0) text.append(block.data(), static_cast<std::size_t>(count));
    if (count == 0 || (count < 0 && errno != EINTR)) close_end(0);
  }

 private:
  void close_end(std::size_t end) {
    if (ends_[end] >= 0) close(std::exchange(ends_[end], -1));
  }

  std::array<int, 2> ends_{-1, -1};
};

struct Client {
  Reply* reply = nullptr;
  pid_t process = -1;
  Clock::time_point start = Clock::now();
  Pipe output;
  Pipe errors;
  std::string said;  // on standard error, and not yet passed on

  void pass_on_notes() {
    constexpr std::string_view prefix = "steer: ";
    for (std::size_t end = 0; !said.starts_with(error_mark) && (end = said.find('\n')) != std::string::npos;) {
      const std::size_t begin = said.starts_with(prefix) ? prefix.size() : 0;
      reply->last_note = said.substr(begin, end - begin);
      complain(base::format("{}: {}", reply->job, reply->last_note));
      said.erase(0, end + 1);
    }
  }

  bool has_ended() const { return output.reading_end() < 0 && errors.reading_end() < 0; }

  void collect() const {
    int status = 0;
    while (waitpid(process, &status, 0) < 0 && errno == EINTR) continue;
    reply->status = WIFEXITED(status) ? WEXITSTATUS(status) : 1;
    if (said.starts_with(error_mark)) reply->error = said.substr(1);
    if (WIFSIGNALED(status))
      reply->error =
          base::format("its client was ended by signal {}. `steer pending` shows what is left.", WTERMSIG(status));
  }
};

[[noreturn]] void be_client(const std::string& job, const Command& command, pid_t parent) {
  // A second signal ends a client before it has cancelled, so the terminal's Ctrl-C must reach the parent alone.
  setpgid(0, 0);
  prctl(PR_SET_PDEATHSIG, SIGTERM);
  if (getppid() != parent) _exit(1);
  std::signal(SIGPIPE, SIG_IGN);  // it still cancels when the parent has gone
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

  // False if the system has no room for it until another has ended.
  bool start(Reply& reply, const Command& command) try {
    std::list<Client> made(1);
    Client& client = made.front();
    client.reply = &reply;
    const pid_t parent = getpid();
    std::fflush(nullptr);
    client.process = fork();
    if (client.process < 0) throw std::system_error(errno, std::generic_category());
    if (client.process == 0) {
      clients_.clear();
      client.output.write_as(STDOUT_FILENO);
      client.errors.write_as(STDERR_FILENO);
      be_client(reply.job, command, parent);
    }
    client.output.read_only();
    client.errors.read_only();
    clients_.splice(clients_.end(), made);
    return true;
  } catch (const std::system_error& failure) {
    if (clients_.empty()) {
      reply.status = 1;
      reply.error =
          base::format("cannot start its client: {}. Raise `ulimit -n` or `ulimit -u`.", failure.code().message());
      return true;
    }
    room_ = clients_.size();
    return false;
  }

  void interrupt() const {
    for (const Client& client : clients_) kill(client.process, SIGTERM);
  }

  // Waits a moment for what they say. True if one has ended.
  bool listen() {
    std::vector<pollfd> pipes;
    for (const Client& client : clients_) {
      pipes.push_back({client.output.reading_end(), POLLIN, 0});
      pipes.push_back({client.errors.reading_end(), POLLIN, 0});
    }
    if (pipes.empty() || poll(pipes.data(), pipes.size(), 50) <= 0) return false;
    auto ready = pipes.begin();
    for (Client& client : clients_) {
      if (ready++->revents != 0) client.output.read_into(client.reply->output);
      if (ready++->revents != 0) client.errors.read_into(client.said);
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
