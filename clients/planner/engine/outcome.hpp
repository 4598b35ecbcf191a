// The result of one simulated run. Plain values, for any thread.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

namespace steer::planner {

enum class CoreActivity : std::uint8_t { active, transfer, idle };
inline constexpr std::array activity_names{"active", "transfer", "idle"};

constexpr std::size_t longest_timeline = 64;

struct TimeSpan {
  double start = 0;
  double end = 0;
  CoreActivity activity = CoreActivity::active;
};

// The seconds that the simulation or a stage spends on each activity, as a mean over its cores.
struct ActivityTimes {
  std::array<double, 3> seconds{};
  double end = 0;
  std::vector<TimeSpan> timeline;  // the first activities of the first core group

  double of(CoreActivity activity) const { return seconds.at(static_cast<std::size_t>(activity)); }
};

struct RunOutcome {
  double makespan = 0;
  ActivityTimes simulation;
  // The analysis is all the stages together. It is idle while it has no data, and it has no timeline.
  ActivityTimes analysis;
  std::vector<ActivityTimes> stages;
  std::uint64_t analyses = 0;
  std::uint64_t backlog = 0;  // the most frames that were put and not yet analysed
  double frame_bytes = 0;     // of the first frame
  std::vector<std::string> notes;

  double idle() const { return simulation.of(CoreActivity::idle) + analysis.of(CoreActivity::idle); }
  double efficiency() const { return makespan > 0 ? 1 - idle() / makespan : 1; }
};

}  // namespace steer::planner
