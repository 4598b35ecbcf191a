// Gives the values of a mesh at some positions. For any thread.
#pragma once

#include <steer/snapshot.hpp>

namespace steer::client {

// The values of one column at the positions of a probe.
struct ProbedValues {
  std::string id;
  std::string column;
  std::string release;
  std::string units;
  std::size_t components = 1;
  std::vector<std::string> component_names;
  std::vector<double> values;  // components interleaved. NaN at a position that is outside the mesh
};

// `mesh` has at least the cells that may hold the positions. Returns an entry for each column except the topology: the
// value of the position's cell, or that of its points as VTK interpolates them. A complex number counts as its
// magnitude. A position that several cells share belongs to the one whose centre is last by x, then y, then z.
// Sets `is_inside` for each position. Throws an Error, such as for a position in a cell that it cannot interpolate.
std::vector<ProbedValues> probe_mesh(const Datum& mesh, const std::vector<std::string>& position_columns,
                                     const std::vector<Position>& positions, std::vector<bool>& is_inside);

}  // namespace steer::client
