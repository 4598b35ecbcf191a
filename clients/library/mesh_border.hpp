// Finishes the selections that depend on the cells of several ranks: the surface, and the levels of cell columns. The
// ranks have sent all cells that may matter, and points with the same position count as one here. For any thread.
#pragma once

#include "clients/library/mesh_cells.hpp"
#include "proxy/protocol/mesh_query.hpp"

namespace steer::client {

// `ranks` has the rank of each point, and `notes` those of all cells. Throws std::invalid_argument.
Datum select_across_ranks(const Datum& mesh, const schema::Datum& described, const wire::QueryT& query,
                          std::span<const std::uint32_t> ranks, std::span<const std::uint8_t> notes);

}  // namespace steer::client
