// Gets the cells of one chunk that has arrived: it opens and expands them, or finds them in the rank's pool. Any thread
// may call these.
#pragma once

#include <functional>

#include "proxy/transport/shared_memory.hpp"
#include "proxy/transport/socket.hpp"

namespace steer::client {

// A chunk that is overwritten has been used, and its cells were wrong. A damaged one has not been used.
enum class ChunkResult : std::uint8_t { used, overwritten, damaged };
using ChunkUse = std::function<void(const wire::ChunkT&, std::span<const std::byte>)>;

bool lies_in_pool(const wire::ChunkT& chunk, const transport::SharedMemory& pool);
// `pool` is null unless the chunk lies in it. Throws an Error.
ChunkResult read_chunk(transport::ReceivedMessage received, const transport::SharedMemory* pool, const ChunkUse& use);

}  // namespace steer::client
