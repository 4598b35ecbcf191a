#include "clients/planner/engine/workers.hpp"

#include <fcntl.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstring>
#include <fstream>
#include <map>
#include <sstream>

#include "base/text.hpp"

namespace steer::planner {
namespace {

namespace fs = std::filesystem;
using base::Error;

constexpr std::streamoff longest_output = 16384;  // of its end, that is searched for a cause

fs::path own_scratch;  // in a worker

[[noreturn]] void end_with(const char* name, const std::string& bytes) {
  std::fflush(nullptr);
  std::ofstream file(own_scratch / name, std::ios::binary);
  _exit(file << bytes << std::flush ? 0 : 1);
}

std::string end_of(const fs::path& path, std::streamoff most) {
  std::ifstream file(path, std::ios::binary | std::ios::ate);
  file.seekg(std::max<std::streamoff>(0, file.tellg() - most));
  return (std::ostringstream() << file.rdbuf()).str();
}

// SimGrid's first complaint, and the last that the program has said before it.
std::string last_words(const fs::path& scratch) {
  const std::string output =
      end_of(scratch / "output", longest_output) + "\n" + end_of(scratch / "errors", longest_output);
  std::string of_simgrid;
  std::string of_program;
  for (const std::string_view line : base::split(output, '\n')) {
    if (!of_simgrid.empty() || base::trim(line).empty() || line == "Segmentation fault.") continue;
    (line.starts_with(simgrid_mark) ? of_simgrid : of_program) = base::trim(line).substr(0, 600);
  }
  return (of_simgrid.empty() ? "" : " " + of_simgrid) + (of_program.empty() ? "" : " Its last line is: " + of_program);
}

Report report_of(const fs::path& scratch, int status) {
  constexpr std::streamoff all = 1LL << 40;
  if (status == 0 && fs::exists(scratch / "result")) return {false, end_of(scratch / "result", all)};
  if (status == 0 && fs::exists(scratch / "failure"))
    return {true, end_of(scratch / "failure", all) + last_words(scratch)};
  const int signal = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
  if (signal == SIGKILL) return {true, "the run was killed, perhaps for lack of memory. Try --jobs 1, or fewer ranks."};
  if (signal == SIGABRT) return {true, "the run cannot go on." + last_words(scratch)};
  return {true, (signal != 0 ? base::format("the run has crashed ({}).", strsignal(signal))
                             : base::format("the run has exited with status {}.", WEXITSTATUS(status))) +
                    last_words(scratch)};
}

class Pool {
 public:
  Pool() {
    const char* temporary = std::getenv("TMPDIR");
    std::string name = fs::absolute(temporary != nullptr && *temporary != 0 ? temporary : "/tmp") / "steer-plan-XXXXXX";
    if (mkdtemp(name.data()) == nullptr)
      throw Error("cannot make the folder {}: {}. Set TMPDIR to another.", name, base::system_message(errno));
    folder_ = name;
    std::signal(SIGCHLD, SIG_DFL);
    sigemptyset(&awaited_);
    for (const int signal : {SIGCHLD, SIGINT, SIGTERM, SIGHUP}) {
      struct sigaction action{};
      sigaction(signal, nullptr, &action);
      if (action.sa_handler != SIG_IGN) sigaddset(&awaited_, signal);
    }
    sigprocmask(SIG_BLOCK, &awaited_, &mask_);
  }
  Pool(const Pool&) = delete;
  Pool& operator=(const Pool&) = delete;

  ~Pool() {
    for (const auto& [pid, index] : running_) {
      kill(pid, SIGKILL);
      waitpid(pid, nullptr, 0);
    }
    std::error_code ignored;
    fs::remove_all(folder_, ignored);
    sigprocmask(SIG_SETMASK, &mask_, nullptr);
  }

  std::size_t size() const { return running_.size(); }

  void start(std::size_t index, const Task& task) {
    fs::create_directory(scratch_of(index));
    std::fflush(nullptr);
    const pid_t pid = fork();
    if (pid < 0) throw Error("cannot start a run: {}. Try a smaller --jobs.", base::system_message(errno));
    if (pid == 0) work(index, task);
    running_[pid] = index;
  }

  // With no deadline: a run is as long as the plan makes it, and Ctrl-C ends it.
  std::pair<std::size_t, Report> wait(const std::function<void()>& each_second) {
    for (;;) {
      int status = 0;
      if (const auto done = running_.extract(waitpid(-1, &status, WNOHANG))) {
        Report report = report_of(scratch_of(done.mapped()), status);
        fs::remove_all(scratch_of(done.mapped()));
        return {done.mapped(), std::move(report)};
      }
      const timespec second{1, 0};
      const int signal = sigtimedwait(&awaited_, nullptr, &second);
      if (signal > 0 && signal != SIGCHLD) throw Error("interrupted. Nothing is saved.");
      if (signal < 0) each_second();
    }
  }

 private:
  fs::path scratch_of(std::size_t index) const { return folder_ / std::to_string(index); }

  [[noreturn]] void work(std::size_t index, const Task& task) const {
    own_scratch = scratch_of(index);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    const rlimit no_core{};
    setrlimit(RLIMIT_CORE, &no_core);
    dup2(open("/dev/null", O_RDONLY), STDIN_FILENO);
    dup2(open((own_scratch / "output").c_str(), O_WRONLY | O_CREAT, 0600), STDOUT_FILENO);
    dup2(open((own_scratch / "errors").c_str(), O_WRONLY | O_CREAT, 0600), STDERR_FILENO);
    try {
      task(index, own_scratch);  // Ctrl-C stays blocked here, and the pool acts on it
    } catch (const std::exception& failure) {
      give_up(failure.what());
    }
    give_up("the run has ended with no result.");
  }

  fs::path folder_;
  sigset_t awaited_{};
  sigset_t mask_{};
  std::map<pid_t, std::size_t> running_;
};

}  // namespace

std::vector<Report> run_workers(std::size_t count, std::size_t width, const Task& task,
                                const std::function<void(std::size_t)>& progress) {
  std::vector<Report> reports(count);
  Pool pool;
  for (std::size_t started = 0, done = 0; done < count;) {
    while (started < count && pool.size() < width) pool.start(started++, task);
    auto [index, report] = pool.wait([&] { progress(done); });
    reports[index] = std::move(report);
    if (reports[index].has_failed) break;
    progress(++done);
  }
  return reports;
}

std::size_t usable_cores() {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : sysconf(_SC_NPROCESSORS_ONLN);
}

void deliver(const std::string& bytes) {
  end_with("result", bytes);
}

void give_up(const std::string& message) {
  end_with("failure", message);
}

}  // namespace steer::planner
