// An array in buffers of the pool, so that it counts against the memory budget and its pages are used again. Its
// values are not cleared. Threads may share it as they would a plain array.
#pragma once

#include <algorithm>
#include <vector>

#include "base/buffer_pool.hpp"
#include "proxy/protocol/query.hpp"

namespace steer::runtime {

template <typename T>
class PooledArray {
 public:
  static constexpr std::size_t in_a_buffer = protocol::chunk_bytes / sizeof(T);

  PooledArray() = default;
  // Throws OverBudget or std::bad_alloc.
  PooledArray(base::BufferPool& pool, std::size_t count) {
    for (std::size_t first = 0; first < count; first += in_a_buffer)
      buffers_.push_back(pool.take(std::min(in_a_buffer, count - first) * sizeof(T)));
  }

  // The elements from `i` up to the next multiple of `in_a_buffer` are contiguous.
  T& operator[](std::size_t i) const { return reinterpret_cast<T*>(buffers_[i / in_a_buffer].get())[i % in_a_buffer]; }

 private:
  std::vector<base::BufferPool::Buffer> buffers_;
};

}  // namespace steer::runtime
