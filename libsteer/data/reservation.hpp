// Prepares what a snapshot will need before its date is agreed: plans, buffers, and the pages of clients' frames. The
// simulation's thread then only has to copy. For the steering thread.
#pragma once

#include <algorithm>

#include "libsteer/data/field_copy.hpp"

namespace steer::runtime {

// What a frame's messages cost the library's threads, which share the simulation's core where ranks are bound. The
// figures are from the benchmark of a job's pace.
struct FrameCost {
  std::size_t data = 0;
  std::size_t chunks = 0;
  std::size_t pieces = 0;
  std::size_t bytes_copied = 0;  // where the copy has not been timed
  std::size_t bytes_encrypted = 0;

  std::chrono::nanoseconds time() const {
    const std::size_t round_trips = std::min(data, chunks);  // a client pulls one datum after another
    return std::chrono::nanoseconds(250'000 + 10'000 * data + 90'000 * round_trips + 60'000 * chunks + 1'500 * pieces +
                                    bytes_copied / 5 + 2 * bytes_encrypted / 3);
  }
};

class Reservation {
 public:
  explicit Reservation(base::BufferPool& pool) : pool_(&pool) {}

  void add_route(FieldRoute route);
  void add_buffers(std::size_t bytes);

  // The bytes that count against the budget.
  std::int64_t bytes() const { return buffer_bytes_ + frame_bytes_; }
  FrameCost cost() const;
  // The bytes whose pages are not populated yet.
  std::int64_t cold_bytes() const;
  // Prepares about a megabyte. Returns false once all is prepared. Throws OverBudget or std::bad_alloc.
  bool advance();
  // The buffers go to the pool, where the copy finds them.
  void give_buffers_back() { buffers_.clear(); }

 private:
  void add_pages(const FieldRoute& route, std::size_t share);

  base::BufferPool* pool_;
  std::vector<FieldRoute> routes_;
  std::vector<std::size_t> sizes_;
  std::size_t taken_ = 0;
  std::vector<base::BufferPool::Buffer> buffers_;
  std::vector<std::span<std::byte>> pages_;  // yet to be touched
  std::int64_t buffer_bytes_ = 0;
  std::int64_t frame_bytes_ = 0;
};

}  // namespace steer::runtime
