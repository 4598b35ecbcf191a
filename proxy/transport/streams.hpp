// How many connections a link has for bulk data. Any thread may call these.
#pragma once

#include <string_view>

namespace steer::transport {

// Connections for bulk data on a link: a whole number from 1 to 16.
int parse_streams(std::string_view text);
// From STEER_STREAMS, which its Error names.
int streams_setting(int otherwise);

}  // namespace steer::transport
