// Reads settings from variables or options, with errors that name the setting. Any thread may call these.
#pragma once

#include <string>
#include <vector>

#include "base/text.hpp"

namespace steer::base {

// Empty if the variable is unset or empty.
std::string environment(const char* name);

// Returns the choice that `text` names, or the first choice for an empty text. The Error names the setting.
std::string choice_of(std::string_view setting, const std::string& text, const std::vector<std::string>& choices);

// Calls `read`. If that throws an Error, this puts the setting's name and a colon in front of the message.
template <typename Read>
auto reading_setting(std::string_view name, const Read& read) {
  try {
    return read();
  } catch (const Error& failure) {
    throw Error("{}: {}", name, failure.what());
  }
}

}  // namespace steer::base
