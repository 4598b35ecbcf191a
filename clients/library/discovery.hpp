// Finds the job that the user means among the contact files. Any thread may call these.
#pragma once

#include <steer/client.hpp>

#include "proxy/protocol/contact.hpp"
#include "proxy/protocol/socket.hpp"

namespace steer::client {

// Throws an Error that says which jobs there are.
protocol::Contact find_job(const protocol::Path& folder, const Options& options);
// Whether its process is not known to be dead, and its file is still there.
bool is_listed(const protocol::Path& folder, const protocol::Contact& contact);

JobInfo info_of(const protocol::Contact& contact);
protocol::Credentials credentials_of(const protocol::Contact& contact);

}  // namespace steer::client
