// Finds the job that the user means among the contact files. Any thread may call these.
#pragma once

#include <steer/client.hpp>

#include "clients/library/listing.hpp"

namespace steer::client {

// If it finds no single match, it throws an Error that says which jobs or models are live.
discovery::Contact find_contact(const Listing& listing, const Options& options, bool is_a_model = false);

JobInfo info_of(const discovery::Contact& contact);
// Returns the text of an exported contact file. Throws an Error.
std::string exported(discovery::Contact contact, const Export& terms);
// Returns "user@host" for this process.
const std::string& author();

}  // namespace steer::client
