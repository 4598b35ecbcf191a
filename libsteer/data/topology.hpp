// The cells of a mesh, checked as they are copied. For any thread.
#pragma once

#include "libsteer/data/publication.hpp"

namespace steer::runtime {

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
