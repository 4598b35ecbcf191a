// SimGrid has one engine in a process, and aborts at what it cannot do. So each run has a process of its own.
// For the main thread.
#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

namespace steer::planner {

struct Report {
  bool has_failed = false;
  std::string text;  // what the worker has delivered, or why it has not
};

// SimGrid starts each of its lines with this, so that they can be told from a program's.
constexpr std::string_view simgrid_mark = "SimGrid says: ";

// It gets an empty folder, which is removed afterwards. It ends by `deliver` or `give_up`, or throws.
using Task = std::function<void(std::size_t index, const std::filesystem::path& scratch)>;

// Runs the task for each index below `count`, in `width` processes at a time, and tells `progress` how many are done.
// After a failure it stops the others, and that report alone is of use. Throws an Error after Ctrl-C.
std::vector<Report> run_workers(
    std::size_t count, std::size_t width, const Task& task,
    const std::function<void(std::size_t)>& progress = [](std::size_t) {});
std::size_t usable_cores();

// In a worker.
[[noreturn]] void deliver(const std::string& bytes);
[[noreturn]] void give_up(const std::string& message);

}  // namespace steer::planner
