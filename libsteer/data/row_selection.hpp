// Which rows of particles or of a mesh a query's stride, slabs and box leave, without the ghosts. A cell is kept if it
// meets the box. Any thread may call it, while the publication stays unchanged.
#pragma once

#include "libsteer/data/point_tests.hpp"

namespace steer::runtime {

class RowSelection {
 public:
  using Batch = std::vector<RowRun>;

  explicit RowSelection(const CopyOrder& order);

  // Divides the particles, or the points of a mesh, that the stride leaves into batches of at most `most_rows`.
  std::vector<Batch> divide(std::int64_t most_rows) const;
  // Returns the rows of the batch that the query selects.
  Batch keep(const Batch& batch) const;
  // Returns the rows that are not ghosts.
  Batch own(const RowRun& rows) const;
  // Returns the points of the cells, as often as they are named, without those outside the box.
  std::vector<std::int64_t> points_in_the_box(const CellList& cells) const;
  bool looks_at_positions() const { return !box_.empty() || !slabs_.empty(); }
  std::int64_t stride() const { return stride_; }

 private:
  bool is_mesh() const { return datum_->kind == schema::DatumKind::mesh; }
  bool has_ghosts_to_leave_out(std::size_t bin) const;
  std::vector<char> select_own(const RowRun& rows) const;
  void select_by_position(const RowRun& rows, std::vector<char>& wanted) const;
  void select_cells(const RowRun& cells, std::vector<char>& wanted) const;

  const schema::Datum* datum_;
  const Publication* published_;
  ColumnReader reader_;
  bool reduces_;
  std::vector<PointTest> box_;
  std::vector<PointTest> slabs_;  // of particles
  std::int64_t stride_ = 1;
};

// Adds a run to `batch` for each stretch of the rows whose flag is not 0.
void add_flagged(const RowRun& rows, std::span<const char> flags, RowSelection::Batch& batch);
std::int64_t rows_in(const RowSelection::Batch& batch);

}  // namespace steer::runtime
