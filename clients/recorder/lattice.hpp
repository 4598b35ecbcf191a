// The geometry of a field in VTK's form: points on three axes, with values on the points or in the cells between them.
// These are plain values, for any thread.
#pragma once

#include <array>
#include <optional>
#include <steer/snapshot.hpp>
#include <vector>

namespace steer::recorder {

struct Lattice {
  std::array<std::vector<double>, 3> points;  // an axis that the field lacks has one point, at 0
  std::array<double, 3> spacing{1, 1, 1};     // used only if `uniform` is true
  bool uniform = true;

  bool operator==(const Lattice&) const = default;
};

// Returns nothing for a field with no cell or over three axes. With a stride, each cell widens around its centre.
std::optional<Lattice> lattice_of(const client::Datum& field);

}  // namespace steer::recorder
