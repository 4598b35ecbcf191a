// What an earlier run has written, where a new file is about to be renamed over it. Any thread may call it.
#pragma once

#include "proxy/protocol/private_file.hpp"

namespace steer::protocol {

// Gives a file that has something in it the name NAME.1, or the next that is free. Where the file system has links, it
// keeps its first name too, which so never stands for no file. False, with errno set, if it cannot.
bool keep_earlier_file(const Path& path);

}  // namespace steer::protocol
