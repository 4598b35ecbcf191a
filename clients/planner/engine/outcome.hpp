// What one simulated run has shown. Plain values, for any thread.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

namespace steer::planner {

enum class Activity : std::uint8_t { active, transfer, idle };
inline constexpr std::array activity_names{"active", "transfer", "idle"};

constexpr std::size_t longest_timeline = 64;

struct Span {
  double start = 0;
  double end = 0;
  Activity activity = Activity::active;
};

// Of the simulation or a stage, in seconds on its mean core.
struct Account {
  std::array<double, 3> seconds{};
  double end = 0;
  std::vector<Span> timeline;  // the start of its first crew's

  double of(Activity activity) const { return seconds.at(static_cast<std::size_t>(activity)); }
};

struct Outcome {
  double makespan = 0;
  Account simulation;
  // The stages together. It is idle while it has no data, and it has no timeline.
  Account analysis;
  std::vector<Account> stages;
  std::uint64_t analyses = 0;
  std::uint64_t backlog = 0;  // the most frames that were put and not yet analysed
  double frame_bytes = 0;     // of the first
  std::vector<std::string> notes;

  double idle() const { return simulation.of(Activity::idle) + analysis.of(Activity::idle); }
  double efficiency() const { return makespan > 0 ? 1 - idle() / makespan : 1; }
};

}  // namespace steer::planner
