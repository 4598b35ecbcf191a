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

// Returns an upper bound on the entries of the connectivity that these cells use, if they are valid.
std::int64_t most_links(const Topology& mesh, std::int64_t first, std::int64_t count);

struct PackedCells {
  std::byte* types;   // 8 bits each
  std::byte* sizes;   // 8 bits each
  std::byte* links;   // 64 bits each, from 0
  std::int64_t room;  // how many links fit
};

// Returns how many links the cells have. Throws an Error that names the first cell that is not valid.
std::int64_t pack_cells(const schema::Datum& datum, const Publication& published, std::int64_t first,
                        std::int64_t count, PackedCells into);

}  // namespace steer::runtime
