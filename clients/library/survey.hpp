// Finds out which of the listed jobs are live, suspended, unreachable or ended. Any thread may call these.
#pragma once

#include "clients/library/listing.hpp"

namespace steer::client {

struct SurveyedJob {
  discovery::Contact contact;
  JobInfo::State state = JobInfo::State::live;
  bool is_known_to_run = false;  // by its process or its lock, though it may not answer
};

// Clears the files of the jobs that have ended. It takes a few seconds at most, however many jobs do not answer.
// Without `pings`, it is quicker, and may take a suspended job for a live one.
std::vector<SurveyedJob> survey(const Listing& listing, const std::vector<discovery::Contact>& contacts, bool pings);

}  // namespace steer::client
