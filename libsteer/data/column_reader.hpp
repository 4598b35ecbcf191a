// Reads the columns of particles or of a mesh. All code that copies, selects or reduces rows gets its values here.
// Any thread may call it, while the publication stays unchanged.
#pragma once

#include "libsteer/data/copy_order.hpp"
#include "libsteer/data/table_rows.hpp"

namespace steer::runtime {

class ColumnReader {
 public:
  explicit ColumnReader(const CopyOrder& order) : datum_(&order.datum), published_(&order.published) {}

  // Empty if this rank has no row of the column.
  std::optional<schema::Type> type_of(std::uint32_t column) const;
  // The format in which `gather` delivers the column as `type`.
  redistribution::Format format_for(std::uint32_t column, schema::Type type) const;
  // Packs the column of the rows at `to`, and returns the end of what it wrote.
  std::byte* gather(const RowRun& rows, std::uint32_t column, const redistribution::Format& format,
                    std::byte* to) const;
  // With the components interleaved.
  std::vector<double> doubles(const RowRun& rows, std::uint32_t column) const;

 private:
  const schema::Datum* datum_;
  const Publication* published_;
};

}  // namespace steer::runtime
