// Reads and packs the rows of particles or of a mesh, and checks a mesh's cells on the way. Any thread may call these.
#pragma once

#include <functional>

#include "libsteer/data/publication.hpp"
#include "redistribution/copy.hpp"
#include "xml-schema/cell_types.hpp"

namespace steer::runtime {

// Rows of one bin, `step` apart.
struct RowRun {
  std::size_t bin = 0;
  std::int64_t first = 0;
  std::int64_t count = 0;
  std::int64_t step = 1;
  std::int64_t before = 0;  // the rows of this rank in earlier bins
};

// Adds a row to the last run if it comes right after that, and otherwise as a new run.
inline void add_row(std::vector<RowRun>& runs, std::size_t bin, std::int64_t row) {
  if (runs.empty() || runs.back().first + runs.back().count != row) runs.push_back({bin, row});
  ++runs.back().count;
}

// Packs one column of the rows at `to`, and returns the end of what it wrote.
std::byte* gather_rows(const ColumnStorage& storage, const RowRun& rows, const redistribution::Format& format,
                       std::byte* to);

// Returns an upper bound on the entries of the connectivity that these cells use, if they are valid.
std::int64_t most_links(const Topology& mesh, std::int64_t first, std::int64_t count);

// Divides a mesh's cells into runs of at most a chunk, if a cell takes `cell_bytes`, and `link_bytes` for each entry.
std::vector<RowRun> divide_cells(const Publication& published, std::size_t cell_bytes, std::size_t link_bytes);

// Consecutive cells that have been checked, with their points counted from 0.
struct CellList {
  std::int64_t first = 0;
  std::vector<std::uint8_t> types;
  std::vector<std::int64_t> starts;  // of each cell in `entries`, and then the end
  std::vector<std::int64_t> entries;

  std::size_t size() const { return types.size(); }
  std::span<std::int64_t> entries_of(std::size_t i) {
    return {entries.data() + starts[i], entries.data() + starts[i + 1]};
  }
  schema::CellEntries entries_of(std::size_t i) const {
    return {entries.data() + starts[i], entries.data() + starts[i + 1]};
  }
};

// Calls `visit` with the cells of the runs, as many at a time as stay in the cache. `visit` may change the list. Throws
// an Error that names the first cell that is not valid.
void read_cells(const schema::Datum& datum, const Publication& published, std::span<const RowRun> runs,
                const std::function<void(CellList&)>& visit);

// Packs cells as proxy/protocol/mesh_query.hpp says, from their types to their long sizes.
class CellPacker {
 public:
  // `room` must be large enough for `cells` valid cells.
  CellPacker(std::span<std::byte> room, std::int64_t cells)
      : types_(room.data()),
        sizes_(types_ + cells),
        first_link_(sizes_ + cells),
        next_link_(first_link_),
        end_(room.data() + room.size()) {}

  void add(const CellList& cells);
  // Reads the cells from the program's storage. Throws as `read_cells` does.
  void add(const schema::Datum& datum, const Publication& published, const RowRun& cells);
  std::int64_t links() const { return (next_link_ - first_link_) / 8; }
  // Returns the end of what was packed.
  std::byte* finish();

 private:
  void check_room(std::size_t links) const;

  std::byte* types_;
  std::byte* sizes_;
  std::byte* first_link_;
  std::byte* next_link_;
  std::byte* end_;
  std::vector<std::int64_t> long_sizes_;
};

}  // namespace steer::runtime
