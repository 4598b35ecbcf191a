// Sends a mesh's points to the client of a reduction, from a rank that has not marked its ghost points. Only the client
// can then tell which points the ranks share. A batch starts with a byte for each point, which is 1 if a cell that is
// not a ghost uses the point. The columns follow, in their published types. For the threads that run the copy.
#pragma once

#include "libsteer/data/row_selection.hpp"

namespace steer::runtime {

class PointCopy : public std::enable_shared_from_this<PointCopy> {
 public:
  static bool is_needed(const CopyOrder& order);

  explicit PointCopy(const CopyOrder& order);

  std::size_t bytes() const { return static_cast<std::size_t>(count_) * row_bytes_; }
  // Adds the tasks that copy the points. They must be the first tasks of `copy`.
  void start(const CopyOrder& order, Copy& copy);
  // Marks the points in the query's box that `cells` use. The copy's later tasks call it. Throws an Error if a cell is
  // not valid.
  void mark_points_of(const RowRun& cells) const;
  agreement::ChunkHolder holder(agreement::Rank rank, const std::string& endpoint) const;

 private:
  schema::Type type_of(std::uint32_t column) const { return reader_.type_of(column).value_or(schema::Type::float64); }

  const schema::Datum& datum_;
  const Publication& published_;
  ColumnReader reader_;
  RowSelection selection_;
  std::vector<std::uint32_t> columns_;
  std::vector<redistribution::Format> formats_;
  std::int64_t count_;
  std::size_t row_bytes_ = 1;
  std::int64_t rows_in_a_batch_ = 0;
  std::vector<agreement::RowBatch> batches_;
  std::vector<std::byte*> buffers_;  // one for each batch, owned by the copy job
};

}  // namespace steer::runtime
