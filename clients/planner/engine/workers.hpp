// SimGrid allows one engine in a process, and aborts on errors. So each run has a worker process of its own.
// For the main thread.
#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

namespace steer::planner {

struct WorkerReport {
  bool has_failed = false;
  std::string text;  // the worker's result, or the reason for its failure
};

// SimGrid starts each of its lines with this, so that they can be told from a program's.
constexpr std::string_view simgrid_mark = "SimGrid says: ";

// A task gets an empty folder, which is removed afterwards. It ends by `send_result` or `fail_run`, or throws.
using WorkerTask = std::function<void(std::size_t index, const std::filesystem::path& scratch)>;

// Runs the task for each index below `count`, in `width` processes at a time, and tells `progress` how many are done.
// After a failure it stops the other workers, and only the failed report is valid. Throws an Error after Ctrl-C.
std::vector<WorkerReport> run_workers(
    std::size_t count, std::size_t width, const WorkerTask& task,
    const std::function<void(std::size_t)>& progress = [](std::size_t) {});
std::size_t usable_cores();

// These two end the worker that calls them.
[[noreturn]] void send_result(const std::string& bytes);
[[noreturn]] void fail_run(const std::string& message);

}  // namespace steer::planner
