#include "clients/planner/engine/workers.hpp"

#include <fcntl.h>
#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <fstream>
#include <map>
#include <sstream>

#include "base/child_process.hpp"
#include "base/text.hpp"

namespace steer::planner {
namespace {

namespace fs = std::filesystem;
using base::Error;

constexpr std::streamoff longest_output = 16384;  // this many last bytes of a run's output are searched for a cause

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

// Returns SimGrid's first message, and the last line that the program wrote before that message.
std::string last_messages(const fs::path& scratch) {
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

WorkerReport report_of(const fs::path& scratch, base::ExitStatus status) {
  constexpr std::streamoff all = 1LL << 40;
  if (status.code == 0 && fs::exists(scratch / "result")) return {false, end_of(scratch / "result", all)};
  if (status.code == 0 && fs::exists(scratch / "failure"))
    return {true, end_of(scratch / "failure", all) + last_messages(scratch)};
  if (status.signal == SIGKILL)
    return {true, "the run was killed, perhaps for lack of memory. Try --jobs 1, or fewer ranks."};
  if (status.signal == SIGABRT) return {true, "the run cannot go on." + last_messages(scratch)};
  return {true, base::format("the run {}{}.{}", status.signal != 0 ? "has crashed: it " : "", status.text(),
                             last_messages(scratch))};
}

class WorkerPool {
 public:
  WorkerPool() {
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
  WorkerPool(const WorkerPool&) = delete;
  WorkerPool& operator=(const WorkerPool&) = delete;

  ~WorkerPool() {
    running_.clear();  // the workers must end before their folders are removed
    std::error_code ignored;
    fs::remove_all(folder_, ignored);
    sigprocmask(SIG_SETMASK, &mask_, nullptr);
  }

  std::size_t size() const { return running_.size(); }

  void start(std::size_t index, const WorkerTask& task) {
    const fs::path scratch = scratch_of(index);
    fs::create_directory(scratch);
    const base::Descriptor output(open((scratch / "output").c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600));
    const base::Descriptor errors(open((scratch / "errors").c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600));
    running_[index] = base::Child::fork({.streams = {base::null_stream, output.number(), errors.number()},
                                         .orphan_signal = SIGKILL,
                                         .remedy = "Try a smaller --jobs."});
    if (running_[index].pid() == 0) work(index, task);
  }

  // This wait has no deadline, because a run may take any time. Ctrl-C ends it.
  std::pair<std::size_t, WorkerReport> wait(const std::function<void()>& each_second) {
    for (;;) {
      for (auto& [index, worker] : running_) {
        const auto status = worker.try_wait();
        if (!status) continue;
        std::pair done(index, report_of(scratch_of(index), *status));
        fs::remove_all(scratch_of(index));
        running_.erase(done.first);
        return done;
      }
      const timespec second{1, 0};
      const int signal = sigtimedwait(&awaited_, nullptr, &second);
      if (signal > 0 && signal != SIGCHLD) throw Error("interrupted. Nothing is saved.");
      if (signal < 0) each_second();
    }
  }

 private:
  fs::path scratch_of(std::size_t index) const { return folder_ / std::to_string(index); }

  [[noreturn]] void work(std::size_t index, const WorkerTask& task) const {
    own_scratch = scratch_of(index);
    const rlimit no_core{};
    setrlimit(RLIMIT_CORE, &no_core);
    try {
      task(index, own_scratch);  // Ctrl-C stays blocked here, and the pool acts on it
    } catch (const std::exception& failure) {
      fail_run(failure.what());
    }
    fail_run("the run has ended with no result.");
  }

  fs::path folder_;
  sigset_t awaited_{};
  sigset_t mask_{};
  std::map<std::size_t, base::Child> running_;  // by index
};

}  // namespace

std::vector<WorkerReport> run_workers(std::size_t count, std::size_t width, const WorkerTask& task,
                                      const std::function<void(std::size_t)>& progress) {
  std::vector<WorkerReport> reports(count);
  WorkerPool pool;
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

void send_result(const std::string& bytes) {
  end_with("result", bytes);
}

void fail_run(const std::string& message) {
  end_with("failure", message);
}

}  // namespace steer::planner
