// Reads the columns of particles or of a mesh, stored or derived. All code that copies, selects or reduces rows gets
// its values here. Any thread may call it, while the publication stays unchanged.
#pragma once

#include "libsteer/data/copy_order.hpp"
#include "libsteer/data/table_rows.hpp"

namespace steer::runtime {

class ColumnReader {
 public:
  explicit ColumnReader(const CopyOrder& order);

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
  struct Derived {
    std::once_flag is_made;
    std::optional<schema::Evaluator> evaluator;
  };

  const ColumnStorage& storage_of(std::size_t bin, std::uint32_t column) const;
  void compute(const RowRun& rows, std::uint32_t column, const redistribution::Format& format, std::byte* to) const;

  const schema::Datum* datum_;
  const Publication* published_;
  std::shared_ptr<const CopyInputs> inputs_;
  std::shared_ptr<std::vector<Derived>> derived_;  // for each column. An evaluator is made when it is first needed
};

}  // namespace steer::runtime
