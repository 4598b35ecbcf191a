#include "libsteer/data/reservation.hpp"

#include <unistd.h>

#include "base/memory_file.hpp"

namespace steer::runtime {

using namespace redistribution;

void Reservation::add_route(FieldRoute route) {
  for (std::size_t i = 0; !route.plan->reduces && i < route.frames.size(); ++i) {
    const FieldPlan::Share& share = route.plan->shares[i];
    if (!route.frames[i]) {
      for (const Chunk& chunk : share.chunks) add_buffers(chunk.bytes);
      continue;
    }
    frame_bytes_ += share.bytes;
    if (route.frames[i]->touched_for.lock() != route.plan) add_pages(route, i);
  }
  routes_.push_back(std::move(route));
}

// A rank touches a range of pages only if its own cells fill much of the range. Other ranks touch the rest.
void Reservation::add_pages(const FieldRoute& route, std::size_t share) {
  const Layout target = route.target_of(share);
  const auto page = static_cast<std::uintptr_t>(sysconf(_SC_PAGESIZE));
  for (const Chunk& chunk : route.plan->shares[share].chunks) {
    std::byte* begin = nullptr;
    std::byte* end = nullptr;
    for (const Piece& piece : chunk.pieces) {
      const View view = target_view(target[piece.target], piece);
      std::byte* last = view.first + route.plan->cell.bytes();
      for (std::size_t axis = 0; axis < most_axes; ++axis) {
        const Run& run = piece.runs[axis];
        last += (run.length - 1) * view.stride[1 + 2 * axis] + (run.count - 1) * view.stride[2 + 2 * axis];
      }
      begin = begin == nullptr ? view.first : std::min(begin, view.first);
      end = std::max(end, last);
    }
    if (std::cmp_less_equal(end - begin, 4 * chunk.bytes))
      pages_.emplace_back(begin - reinterpret_cast<std::uintptr_t>(begin) % page, end);
  }
}

void Reservation::add_buffers(std::size_t bytes) {
  buffer_bytes_ += static_cast<std::int64_t>(bytes);
  while (bytes != 0) bytes -= sizes_.emplace_back(std::min(bytes, protocol::chunk_bytes));
}

FrameCost Reservation::cost() const {
  FrameCost cost{.data = routes_.size(), .chunks = sizes_.size(), .bytes_copied = static_cast<std::size_t>(bytes())};
  for (const FieldRoute& route : routes_) {
    for (const FieldPlan::Share& share : route.plan->shares) {
      for (const Chunk& chunk : share.chunks) cost.pieces += chunk.pieces.size();
    }
  }
  return cost;
}

std::int64_t Reservation::cold_bytes() const {
  std::int64_t bytes = std::max<std::int64_t>(0, buffer_bytes_ - static_cast<std::int64_t>(pool_->spare_bytes()));
  for (const std::span<std::byte> pages : pages_) bytes += std::ssize(pages);
  return bytes;
}

bool Reservation::advance() {
  if (taken_ < sizes_.size()) {
    buffers_.push_back(pool_->take(sizes_[taken_]));
    ++taken_;
    return true;
  }
  if (!pages_.empty()) {
    base::populate_pages(pages_.back().data(), pages_.back().size());
    pages_.pop_back();
    return true;
  }
  for (const FieldRoute& route : routes_) {
    for (const auto& frame : route.frames) {
      if (frame) frame->touched_for = route.plan;
    }
  }
  return false;
}

}  // namespace steer::runtime
