#include "libsteer/journal/schedule.hpp"

#include "libsteer/requests/admission.hpp"

namespace steer::runtime {

Schedule schedule_of(const schema::Description& description) {
  Schedule schedule;
  for (const schema::Scheduled& entry : description.schedule)
    schedule.push_back({admit_scheduled(description, entry), entry.seconds});
  return schedule;
}

}  // namespace steer::runtime
