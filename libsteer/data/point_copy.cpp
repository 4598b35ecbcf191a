#include "libsteer/data/point_copy.hpp"

#include <algorithm>
#include <atomic>

namespace steer::runtime {

using std::int64_t;

bool PointCopy::is_needed(const CopyOrder& order) {
  return !protocol::merged_columns(order.query, order.datum).empty() && order.published.bins[0].ghost.first == nullptr;
}

PointCopy::PointCopy(const CopyOrder& order)
    : datum_(order.datum),
      published_(order.published),
      reader_(order),
      selection_(order),
      columns_(protocol::merged_columns(order.query, order.datum)),
      count_(published_.bins[1].count == 0 ? 0 : published_.bins[0].count) {
  for (const std::uint32_t column : columns_) {
    formats_.push_back(reader_.format_for(column, type_of(column)));
    row_bytes_ += formats_.back().cell.bytes();
  }
  rows_in_a_batch_ = static_cast<int64_t>(protocol::chunk_bytes / row_bytes_);
}

void PointCopy::start(const CopyOrder& order, Copy& copy) {
  for (int64_t first = 0; first < count_; first += rows_in_a_batch_) {
    const RowRun rows{.first = first, .count = std::min(rows_in_a_batch_, count_ - first)};
    const std::size_t bytes = static_cast<std::size_t>(rows.count) * row_bytes_;
    ChunkBuffer buffer{.bytes = bytes, .buffer = order.pool.take(bytes)};
    std::fill_n(buffer.buffer.get(), rows.count, std::byte{0});  // now, since the tasks of the cells may run first
    buffers_.push_back(buffer.buffer.get());
    batches_.push_back({rows.count});
    copy.bytes += bytes;
    copy.copy_job->add(
        [this, kept = shared_from_this(), rows](ChunkBuffer& chunk) {
          std::byte* next = chunk.buffer.get() + rows.count;
          for (std::size_t i = 0; i < columns_.size(); ++i) next = reader_.gather(rows, columns_[i], formats_[i], next);
        },
        std::move(buffer));
  }
}

void PointCopy::mark_points_of(const RowRun& cells) const {
  read_cells(datum_, published_, {&cells, 1}, [&](const CellList& list) {
    int64_t batch = 0;
    for (const int64_t point : selection_.points_in_the_box(list)) {
      if (point < batch * rows_in_a_batch_ || point >= (batch + 1) * rows_in_a_batch_) batch = point / rows_in_a_batch_;
      // Another thread may have a cell with the same point.
      std::atomic_ref(buffers_[batch][point - batch * rows_in_a_batch_]).store(std::byte{1}, std::memory_order_relaxed);
    }
  });
}

agreement::ChunkHolder PointCopy::holder(agreement::Rank rank, const std::string& endpoint) const {
  agreement::ChunkHolder holder{rank, endpoint, {}, batches_};
  for (const std::uint32_t column : columns_) holder.column_types.push_back(static_cast<std::uint8_t>(type_of(column)));
  return holder;
}

}  // namespace steer::runtime
