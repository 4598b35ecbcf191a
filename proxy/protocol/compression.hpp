// Compresses cells for a slow link. The system's Zstandard library is loaded on first use, if there is one, so that
// libsteer does not depend on it. Any thread may call these.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

namespace steer::protocol {

bool can_compress();
// Empty if compression would gain nothing.
std::string compress(std::span<const std::byte> cells);
// Throws an Error unless the cells expand to exactly that many bytes.
std::vector<std::byte> expand(std::span<const std::byte> compressed, std::size_t bytes);

}  // namespace steer::protocol
