// The cells of a mesh, checked as they are copied. For any thread.
#pragma once

#include "libsteer/data/publication.hpp"

namespace steer::runtime {

// Of these cells together, if they are sound.
std::int64_t most_links(const Topology& mesh, std::int64_t first, std::int64_t count);

struct PackedCells {
  std::byte* types;   // 8 bits each
  std::byte* sizes;   // 8 bits each
  std::byte* links;   // 64 bits each, from 0
  std::int64_t room;  // for links
};

// Returns how many links they have. Throws an Error that names the first cell that is not sound.
std::int64_t pack_cells(const schema::Datum& datum, const Publication& published, std::int64_t first,
                        std::int64_t count, PackedCells into);

}  // namespace steer::runtime
