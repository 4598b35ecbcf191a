// Cells for a slow link. It uses the system's Zstandard library if there is one, which is loaded only when it is first
// wanted, so that libsteer does not need it. Any thread may call these.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

namespace steer::protocol {

bool can_compress();
// Empty where it would gain nothing.
std::string compress(std::span<const std::byte> cells);
// Throws an Error unless they expand to exactly that many bytes.
std::vector<std::byte> expand(std::span<const std::byte> compressed, std::size_t bytes);

}  // namespace steer::protocol
