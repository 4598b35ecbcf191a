// A snapshot that names no point is read where the job is paused. These functions give it that point.
// For rank 0's steering thread.
#pragma once

#include "libsteer/root/request_table.hpp"

namespace steer::runtime {

// Gives the snapshot the point of `held` if it can be read there, and otherwise its usual points.
void aim_at_the_pause(const RequestTable& table, PendingRequest& snapshot, const schema::Date& held);
// A snapshot that was decided before the pause would wait until the pause ends. This cancels it, and the queue then
// asks for it again.
void move_snapshots_to_the_pause(RequestTable& table, const schema::Date& held);

}  // namespace steer::runtime
