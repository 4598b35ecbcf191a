// Copies the cells of a mesh that a query selects, with only their points. For the thread that starts the copy.
#pragma once

#include "libsteer/data/copy_order.hpp"

namespace steer::runtime {

bool is_part_of_a_mesh(const CopyOrder& order);
void start_mesh_part_copy(const CopyOrder& order, Copy& copy);
// Returns the memory that the selection needs while it runs. The chunks are taken later, when their size is known.
std::size_t estimate_mesh_part_copy(const CopyOrder& order);

}  // namespace steer::runtime
