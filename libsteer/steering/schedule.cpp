#include "libsteer/steering/schedule.hpp"

#include "libsteer/steering/admission.hpp"

namespace steer::runtime {

std::vector<ScheduledRequest> schedule_of(const schema::Description& description, const Replay& replay) {
  std::vector<ScheduledRequest> schedule;
  for (const schema::Scheduled& entry : description.schedule) {
    if (replay.is_given && entry.kind != schema::Scheduled::Kind::pause) continue;
    schedule.push_back({admit_call(description, call_for(entry)), entry.seconds});
    schedule.back().request.number = replay.last_number + schedule.size();
  }
  return schedule;
}

}  // namespace steer::runtime
