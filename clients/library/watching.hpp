// What a client learns of a job with no snapshot: its status, its overview and its profile. For one thread at a time.
#pragma once

#include "clients/library/session.hpp"

namespace steer::client {

Overview overview(JobSession& session);
std::vector<RankProfile> profile(JobSession& session, const Profiling& profiling);

}  // namespace steer::client
