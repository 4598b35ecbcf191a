// The values of a field or of a mesh at given positions. Any thread may call these.
#pragma once

#include "clients/library/samples.hpp"

namespace steer::client {

// Returns the indices in the whole field that the positions need, each once. `field` needs only its grid. Throws an
// Error if no position is inside the field.
std::vector<redistribution::Index> cells_to_probe(const Datum& field, const std::vector<Position>& positions);

// Returns a field with one axis, whose coordinates are the distances along the positions. Data on cells has the value
// of the cell, and data on points is interpolated linearly on each axis.
Datum probe_field(const Datum& field, const std::vector<Position>& positions, std::optional<Type> type);

// Returns particles at the positions, with such a field for each column of the mesh but its position. Throws an Error
// if no position is inside the mesh.
Datum probe_columns(const Datum& mesh, const std::vector<std::string>& position_columns,
                    const std::vector<Position>& positions, std::optional<Type> type);

// "(0.5, 2)"
std::string name_position(const Position& position);

}  // namespace steer::client
