// Runs a command for many jobs at once. Each job gets a client process, because HDF5 is not thread-safe, and so that a
// failure of one client does not affect another. For the main thread, while there is no other thread.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace steer::cli {

struct JobOutcome {
  std::string job;
  std::optional<int> status{};  // none until its command has ended
  std::string output{};
  std::string error{};      // what the command threw
  std::string last_note{};  // the command's last line on standard error. Each line is printed when it arrives
};

// Returns once every outcome has its status. Ctrl-C is passed on to all the clients. `on_slow_jobs` is called when some
// commands have ended, and the others are still running some seconds later.
void fan_out(std::vector<JobOutcome>& outcomes, const std::function<int(const std::string& job)>& command,
             const std::function<void()>& on_slow_jobs);

}  // namespace steer::cli
