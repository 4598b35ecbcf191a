// Settings, from a variable or an option, whose errors name them. Any thread may call these.
#pragma once

#include <string>
#include <vector>

#include "xml-schema/text.hpp"

namespace steer::protocol {

// Connections for bulk data on a link: a whole number from 1 to 16.
int parse_streams(std::string_view text);
// From STEER_STREAMS, which its Error names.
int streams_setting(int otherwise);

// One of some words, or the first for an empty text. Its Error names the setting.
std::string choice_of(std::string_view setting, const std::string& text, const std::vector<std::string>& choices);

// The setting's name, and a colon, in front of what `read` throws.
template <typename Read>
auto reading_setting(std::string_view name, const Read& read) {
  try {
    return read();
  } catch (const schema::Error& failure) {
    throw schema::Error("{}: {}", name, failure.what());
  }
}

}  // namespace steer::protocol
