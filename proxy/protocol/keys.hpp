// CURVE keys, and names that nobody can guess. Any thread may call these.
#pragma once

#include <string>

namespace steer::protocol {

// Keys are Z85 text. A secret key is passed around alone, since its public half can be derived.
std::string make_secret_key();
// Throws an Error if `secret` is not a key.
std::string public_key_of(const std::string& secret);

bool is_key(const std::string& text);

std::uint64_t random_number();
// 16 random hexadecimal digits.
std::string make_nonce();

}  // namespace steer::protocol
