// Numbers and names that nobody can guess. Any thread may call these.
#pragma once

#include <cstdint>
#include <span>
#include <string>

namespace steer::base {

// At most 256 bytes.
void fill_with_random(std::span<std::byte> bytes);
std::uint64_t random_number();
// 16 random hexadecimal digits.
std::string make_nonce();

}  // namespace steer::base
