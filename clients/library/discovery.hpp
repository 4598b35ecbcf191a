// Finds the job that the user means among the contact files. Any thread may call these.
#pragma once

#include <steer/client.hpp>

#include "clients/library/listing.hpp"

namespace steer::client {

// Throws an Error that says which jobs, or which models, there are.
discovery::Contact find_contact(const Listing& listing, const Options& options, bool is_a_model = false);

JobInfo info_of(const discovery::Contact& contact);
// The text of its file. Throws an Error.
std::string exported(discovery::Contact contact, const Export& terms);
// user@host
const std::string& author();

}  // namespace steer::client
