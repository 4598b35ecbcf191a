// What rank 0 does for subscriptions: it passes their frames on, and grants more. For the steering thread.
#pragma once

#include "libsteer/root/request_table.hpp"

namespace steer::runtime {

// These are called when the subscription or the extension is decided.
void start_subscription(RequestTable& table, Ticket ticket);
void note_extension(RequestTable& table, const PendingRequest& extension);

void pass_on_frame(RequestTable& table, const agreement::Report& report);
void release_frame(RequestTable& table, PendingRequest& subscription, std::uint64_t frame);
// Queues the extensions that are due. Returns when the next may be.
base::Deadline extend_subscriptions(RequestTable& table);
// After a link goes down, the ranks no longer wait for the client of a lossless subscription.
void end_lossless_subscriptions(RequestTable& table, const agreement::LinkDown& link_down);

}  // namespace steer::runtime
