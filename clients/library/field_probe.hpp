// The values of a field at given positions. Any thread may call these.
#pragma once

#include "clients/library/samples.hpp"

namespace steer::client {

// Returns the indices in the whole field that the positions need, each once. `field` needs only its grid. Throws an
// Error if no position is inside the field.
std::vector<redistribution::Index> cells_to_probe(const Datum& field, const std::vector<Position>& positions);

// Returns a field with one axis, whose coordinates are the distances along the positions. Data on cells has the value
// of the cell, and data on points is interpolated linearly on each axis.
Datum probe_field(const Datum& field, const std::vector<Position>& positions, std::optional<Type> type);

// Makes an array with a row for each position into such a field.
void place_along(const std::vector<Position>& positions, const std::string& units, const std::vector<bool>& is_inside,
                 Datum& array);
// "(0.5, 2)"
std::string name_position(const Position& position);

}  // namespace steer::client
