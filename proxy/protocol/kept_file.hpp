// Reads a private file that its reader would otherwise write afresh. Any thread may call this.
#pragma once

#include "proxy/protocol/private_file.hpp"

namespace steer::protocol {

// Empty only if there is surely no such file. Throws an Error if there may be one, and it cannot be read.
std::optional<std::string> read_kept_file(const Path& path);

}  // namespace steer::protocol
