// A short text that changes when a datum's values on this process change. For the simulation's thread.
#pragma once

#include <string>

#include "libsteer/data/publication.hpp"

namespace steer::runtime {

// A scalar's value as text, or else a checksum of what a snapshot would copy. How a field lies in memory, and how it is
// cut into blocks, makes no difference.
std::string fingerprint_of(const Publication& published, const schema::Datum& datum);

}  // namespace steer::runtime
