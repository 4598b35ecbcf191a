// Combines the hash of each facet of some cells into the facet's corners, with XOR. For any thread.
#pragma once

#include "libsteer/data/table_rows.hpp"

namespace steer::runtime {

// Returns a value for each entry of the list, which is 0 for an entry that is no corner. Only solids count, unless
// `of_all_cells` is set.
std::vector<std::uint64_t> facet_hashes_by_entry(const CellList& cells, bool of_all_cells);

}  // namespace steer::runtime
