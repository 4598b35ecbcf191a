// What a client learns of a job with no snapshot: its status, its overview and its profile. For one thread at a time.
#pragma once

#include "clients/library/session.hpp"

namespace steer::client {

Status status_of(const wire::ReplyT& reply);
Overview overview(Session& session);
std::vector<RankProfile> profile(Session& session, const Profiling& profiling);

}  // namespace steer::client
