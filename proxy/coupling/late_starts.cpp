#include "proxy/coupling/late_starts.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace steer::proxy {
namespace {

// Checks are counted, and not seconds, so that the time in which the whole run is suspended counts against nobody.
constexpr std::chrono::seconds between_start_checks(2);
constexpr int most_checks_missed = 5;

bool has_started(const Registry& registry, const ModelProcess& process) {
  const ComponentRun& run = registry.runs[process.components.front()];
  const auto is_there = [&](const auto& entry) { return registry.members.at(entry.second).participant != 0; };
  return run.ranks != 0 && std::ranges::count_if(run.members, is_there) >= run.ranks;
}

}  // namespace

std::string LateStarts::check(const Registry& registry, base::Clock::time_point now) {
  if (now < next_check_) return "";
  next_check_ = now + between_start_checks;
  std::vector<std::string> late;
  for (const auto& [name, process] : registry.processes) {
    if (!process.is_wanted || has_started(registry, process)) {
      checks_missed_.erase(name);
    } else if (checks_missed_[name]++ == most_checks_missed) {
      late.push_back(name);
    }
  }
  if (late.empty()) return "";
  return base::format(
      "{} {} not started after {} s, and the run goes on waiting. The launcher may wait for cores or memory, or the "
      "program has not called steer_init yet.",
      base::enumerate(late, "and"), late.size() == 1 ? "has" : "have",
      (most_checks_missed * between_start_checks).count());
}

}  // namespace steer::proxy
