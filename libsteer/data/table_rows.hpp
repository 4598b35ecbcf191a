// Reads and packs the rows of particles or of a mesh, and checks a mesh's cells on the way. Any thread may call these.
#pragma once

#include "libsteer/data/publication.hpp"
#include "redistribution/copy.hpp"

namespace steer::runtime {

// Rows of one bin, `step` apart.
struct RowRun {
  std::size_t bin = 0;
  std::int64_t first = 0;
  std::int64_t count = 0;
  std::int64_t step = 1;
  std::int64_t before = 0;  // the rows of this rank in earlier bins
};

// Packs one column of the rows at `to`, and returns the end of what it wrote.
std::byte* gather_rows(const ColumnStorage& storage, const RowRun& rows, const redistribution::Format& format,
                       std::byte* to);

}  // namespace steer::runtime
