// The points that a reduction sends to its client, from a rank that has not marked its ghost points. Only the client
// can then tell which points the ranks share. A batch has a byte for each point, which is 1 if a cell that is no ghost
// uses it, and then its columns one after another, in their published types.
#pragma once

#include "libsteer/data/copy_order.hpp"
#include "libsteer/data/table_rows.hpp"

namespace steer::runtime {

class PointCopy : public std::enable_shared_from_this<PointCopy> {
 public:
  static bool is_needed(const CopyOrder& order);

  explicit PointCopy(const CopyOrder& order);

  std::size_t bytes() const { return static_cast<std::size_t>(count_) * row_bytes_; }
  // Adds its tasks, which must be the copy's first.
  void start(const CopyOrder& order, Copy& copy);
  // For the copy's later tasks, on any thread. Throws an Error if one of these cells is not sound.
  void note_use_by(const RowRun& cells) const;
  agreement::ChunkHolder holder(agreement::Rank rank, const std::string& endpoint) const;

 private:
  const schema::Datum& datum_;
  const Publication& published_;
  std::vector<std::uint32_t> columns_;
  std::vector<redistribution::Format> formats_;
  std::int64_t count_;
  std::size_t row_bytes_ = 1;
  std::int64_t rows_in_a_batch_ = 0;
  std::vector<agreement::RowBatch> batches_;
  std::vector<std::byte*> buffers_;  // of the batches. The copy's parcels own them
};

}  // namespace steer::runtime
