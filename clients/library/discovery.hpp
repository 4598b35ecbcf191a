// Finds the job that the user means among the contact files. Any thread may call these.
#pragma once

#include <steer/client.hpp>

#include "clients/library/listing.hpp"

namespace steer::client {

// Throws an Error that says which jobs there are.
protocol::Contact find_job(const Listing& listing, const Options& options);

JobInfo info_of(const protocol::Contact& contact);

}  // namespace steer::client
