// Which rows of particles or of a mesh a query's stride and box leave, without the ghosts. Any thread may call it,
// while the publication stays unchanged.
#pragma once

#include "libsteer/data/column_reader.hpp"

namespace steer::runtime {

class RowSelection {
 public:
  using Batch = std::vector<RowRun>;

  explicit RowSelection(const CopyOrder& order);

  // Divides the particles, or the points of a mesh, that the stride leaves into batches of at most `most_rows`.
  std::vector<Batch> divide(std::int64_t most_rows) const;
  // Returns the rows of the batch that the query selects.
  Batch keep(const Batch& batch) const;
  bool has_a_box() const { return !box_.empty(); }
  std::int64_t stride() const { return stride_; }

 private:
  bool is_mesh() const { return datum_->kind == schema::DatumKind::mesh; }
  bool has_ghosts_to_leave_out(std::size_t bin) const;
  std::vector<char> select_rows(const RowRun& rows) const;

  const schema::Datum* datum_;
  const Publication* published_;
  ColumnReader reader_;
  bool reduces_;
  std::vector<double> box_;
  std::int64_t stride_ = 1;
};

std::int64_t rows_in(const RowSelection::Batch& batch);

}  // namespace steer::runtime
