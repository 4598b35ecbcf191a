// The functions with which VTK interpolates in a cell that has parametric coordinates. Plain values, for any thread.
#pragma once

#include <optional>

#include "xml-schema/cell_lattice.hpp"

namespace steer::schema {

using Triple = std::array<double, 3>;

class ShapeFunctions {
 public:
  // Empty if they are not known for a cell of this type with that many points.
  static std::optional<ShapeFunctions> of(std::uint8_t type, std::size_t points);

  std::size_t dimension() const { return cell_shapes[domain_].dimension; }
  Triple centre() const { return simplex_axes_ == 0 ? clamped({0.5, 0.5, 0.5}) : clamped({0.25, 0.25, 0.25}); }
  Triple place_of(std::size_t point) const;
  // A place of the cell that is near `place`, and is `place` if that is in the cell.
  Triple clamped(Triple place) const;
  std::vector<double> weights(const Triple& place) const;

 private:
  double lagrange_weight(const LatticePoint& node, const Triple& place) const;
  double serendipity_weight(const LatticePoint& node, const Triple& place) const;

  std::uint8_t domain_ = 0;       // the linear type whose parametric coordinates it has
  std::size_t simplex_axes_ = 0;  // the first axes, whose coordinates add up to at most 1
  int order_ = 1;
  bool has_only_edge_points_ = false;  // it is quadratic, and lacks the points in its faces
  bool is_quadratic_pyramid_ = false;
  std::size_t point_count_ = 0;
  std::vector<LatticePoint> nodes_;
  std::vector<std::size_t> point_of_node_;
};

}  // namespace steer::schema
