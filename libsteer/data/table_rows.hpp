// Runs of rows of particles or of a mesh, and the copy of one of their columns. For any thread.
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

// Packs them at `to`, and returns where they end.
std::byte* gather_rows(const ColumnStorage& storage, const RowRun& rows, const redistribution::Format& format,
                       std::byte* to);

}  // namespace steer::runtime
