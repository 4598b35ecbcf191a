// Prepares what a snapshot will need before its date is agreed: plans, buffers, and the pages of clients' frames. The
// simulation's thread then only has to copy. For the steering thread.
#pragma once

#include "libsteer/data/field_copy.hpp"
#include "libsteer/data/frame_cost.hpp"

namespace steer::runtime {

class Reservation {
 public:
  explicit Reservation(base::BufferPool& pool) : pool_(&pool) {}

  void add_route(FieldRoute route, bool reduces);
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
