#include "clients/library/chunk_reading.hpp"

#include <atomic>

#include "proxy/protocol/compression.hpp"
#include "proxy/protocol/query.hpp"

namespace steer::client {

bool lies_in_pool(const wire::ChunkT& chunk, const transport::SharedMemory& pool) {
  const std::uint64_t slot = chunk.offset - chunk.margin;
  return chunk.margin <= protocol::chunk_bytes && chunk.bytes <= protocol::chunk_bytes - chunk.margin &&
         slot < pool.bytes().size() && pool.bytes().size() - slot >= protocol::chunk_bytes + sizeof chunk.stamp;
}

ChunkResult read_chunk(transport::ReceivedMessage received, const transport::SharedMemory* pool, const ChunkUse& use) {
  const wire::ChunkT& chunk = *received.envelope.body.AsChunk();
  if (pool == nullptr) {
    if (!received.cells.open()) return ChunkResult::damaged;
    const std::span cells = received.cells.bytes;
    chunk.is_compressed ? use(chunk, protocol::expand(cells, chunk.bytes)) : use(chunk, cells);
    return ChunkResult::used;
  }
  use(chunk, pool->bytes().subspan(chunk.offset, chunk.bytes));
#ifndef __SANITIZE_THREAD__  // ThreadSanitizer has no fences, and does not see the other process
  std::atomic_thread_fence(std::memory_order_acquire);
#endif
  auto* stamp = reinterpret_cast<std::uint64_t*>(&pool->bytes()[chunk.offset - chunk.margin + protocol::chunk_bytes]);
  return std::atomic_ref(*stamp).load() == chunk.stamp ? ChunkResult::used : ChunkResult::overwritten;
}

}  // namespace steer::client
