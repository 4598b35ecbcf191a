// The text of a file that a user may have saved. Any thread may call these.
#pragma once

#include <string>
#include <string_view>

namespace steer::base {

// UTF-8 with plain line feeds and no byte order mark. Bytes that are not UTF-8, UTF-16 or UTF-32 are taken to be in
// `fallback`. Throws an Error if they are not.
std::string decode_text(std::string_view bytes, const std::string& fallback = "WINDOWS-1252");
// Of JSON, before it is parsed: what copies or prints a value goes as deep on the stack. Throws an Error.
void check_nesting(std::string_view json);

}  // namespace steer::base
