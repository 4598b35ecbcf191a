// Where a field lies, as VTK has it: points on three axes, with values on them or in the cells between.
// Plain values, for any thread.
#pragma once

#include <array>
#include <optional>
#include <steer/snapshot.hpp>
#include <vector>

namespace steer::recorder {

struct Lattice {
  std::array<std::vector<double>, 3> points;  // an axis that the field lacks has one, at 0
  std::array<double, 3> spacing{1, 1, 1};     // if it is uniform
  bool uniform = true;

  bool operator==(const Lattice&) const = default;
};

// None for a field with no cell or with over three axes. Under a stride, a cell widens about its centre.
std::optional<Lattice> lattice_of(const client::Datum& field);

}  // namespace steer::recorder
