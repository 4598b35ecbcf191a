// What rank 0 does for subscriptions: it passes their frames on, and grants more. For the steering thread.
#pragma once

#include "libsteer/root/request_table.hpp"

namespace steer::runtime {

// Both once it is decided.
void start_subscription(RequestTable& table, Ticket ticket);
void note_extension(RequestTable& table, const PendingRequest& extension);

void pass_on_frame(RequestTable& table, const agreement::Report& report);
void release_frame(RequestTable& table, PendingRequest& subscription, std::uint64_t frame);
// Queues the extensions that are due. Returns when the next may be.
base::Deadline extend_subscriptions(RequestTable& table);
// The ranks no longer wait for a lossless one.
void end_lossless_subscriptions(RequestTable& table, const agreement::LinkDown& severed);

}  // namespace steer::runtime
