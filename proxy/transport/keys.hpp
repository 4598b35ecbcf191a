// CURVE keys. Any thread may call these.
#pragma once

#include <string>

namespace steer::transport {

// Keys are Z85 text. A secret key is passed around alone, since its public half can be derived.
std::string make_secret_key();
// Throws an Error if `secret` is not a key.
std::string public_key_of(const std::string& secret);

bool is_key(const std::string& text);

}  // namespace steer::transport
