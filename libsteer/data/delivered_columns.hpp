// The columns of particles or of a mesh that a query asks for, in the types in which they travel. Any thread may call
// it, while the publication stays unchanged.
#pragma once

#include "libsteer/data/column_reader.hpp"

namespace steer::runtime {

class DeliveredColumns {
 public:
  DeliveredColumns(const CopyOrder& order, bool bypass_cache);

  std::size_t row_bytes(bool on_cells) const { return row_bytes_[on_cells ? 1 : 0]; }
  // 0 for a column of which this rank has no row.
  const std::vector<std::uint8_t>& types() const { return types_; }
  // Packs one column after another, and returns the end of what it wrote.
  std::byte* pack(std::span<const RowRun> runs, bool on_cells, std::byte* to) const;

 private:
  const schema::Datum* datum_;
  ColumnReader reader_;
  std::vector<std::uint32_t> columns_;
  std::vector<redistribution::Format> formats_;
  std::vector<std::uint8_t> types_;
  std::array<std::size_t, 2> row_bytes_{};
};

}  // namespace steer::runtime
