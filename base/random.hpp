// Numbers and names that nobody can guess. Any thread may call these.
#pragma once

#include <cstdint>
#include <string>

namespace steer::base {

std::uint64_t random_number();
// 16 random hexadecimal digits.
std::string make_nonce();

}  // namespace steer::base
