// The text of a file that a user may have saved. Any thread may call these.
#pragma once

#include <string>
#include <string_view>

namespace steer::base {

// "UTF-8", "UTF-16LE" and so on, for a file that starts with `bytes`. Every 8-bit encoding counts as UTF-8 here.
std::string unicode_form(std::string_view bytes);
// Returns UTF-8 with no byte order mark. Bytes that are not UTF-8 are read as `legacy`, or else it throws an Error.
std::string to_utf8(std::string_view bytes, const std::string& legacy = "WINDOWS-1252");
// Decodes a whole file, which may also be UTF-16 or UTF-32. Each line then ends with a line feed alone.
std::string decode_text(std::string_view bytes, const std::string& legacy = "WINDOWS-1252");

// Throws an Error if `json` is nested so deeply that copying or printing it could overflow the stack. The callback of
// nlohmann's parser also gives the depth, but with a callback a list of N objects takes a time of N squared.
void check_nesting(std::string_view json);

}  // namespace steer::base
