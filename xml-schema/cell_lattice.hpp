// Where the points of a cell lie in it, in VTK's order. For any thread.
#pragma once

#include "xml-schema/cell_types.hpp"

namespace steer::schema {

// A point's parametric coordinates, times the cell's order.
using LatticePoint = std::array<int, 3>;

// Lists the points of a Lagrange cell: its corners, and then the inner points of its edges, its faces and its volume.
class CellLattice {
 public:
  // Returns no point for a type other than a line, a triangle, a quadrilateral, a tetrahedron, a hexahedron or a wedge.
  static std::vector<LatticePoint> of(std::uint8_t linear_type, int order) {
    CellLattice lattice;
    const int n = order;
    if (linear_type == cell::line) lattice.add_line(n);
    if (linear_type == cell::triangle) lattice.add_triangle({{{0, 0, 0}, {n, 0, 0}, {0, n, 0}}}, n);
    if (linear_type == cell::tetrahedron) lattice.add_tetrahedron(n);
    if (linear_type == cell::quadrilateral) lattice.add_quadrilateral(n);
    if (linear_type == cell::hexahedron) lattice.add_hexahedron(n);
    if (linear_type == cell::wedge) lattice.add_wedge(n);
    return std::move(lattice.points_);
  }

 private:
  using Triangle = std::array<LatticePoint, 3>;

  // The point that is `steps` from `from` towards `to`, which is `n` steps away.
  static LatticePoint towards(LatticePoint from, const LatticePoint& to, int n, int steps) {
    for (std::size_t axis = 0; axis < 3; ++axis) from[axis] += (to[axis] - from[axis]) / n * steps;
    return from;
  }

  static Triangle inside(const Triangle& corners, int n) {
    Triangle inner = corners;
    for (std::size_t i = 0; i < 3; ++i) {
      for (std::size_t axis = 0; axis < 3; ++axis)
        inner[i][axis] += (corners[0][axis] + corners[1][axis] + corners[2][axis] - 3 * corners[i][axis]) / n;
    }
    return inner;
  }

  void add_edge(LatticePoint from, LatticePoint to, int n) {
    for (int step = 1; step < n; ++step) points_.push_back(towards(from, to, n, step));
  }

  // Each pair of digits names two of the points from `first` on.
  void add_edges(std::string_view pairs, int n, std::size_t first = 0) {
    for (std::size_t i = 0; i < pairs.size(); i += 3)
      add_edge(points_[first + pairs[i] - '0'], points_[first + pairs[i + 1] - '0'], n);
  }

  // The inner points of the parallelogram with these corners, row by row.
  void add_rows(std::size_t origin, std::size_t along, std::size_t across, std::size_t opposite, int n) {
    for (int row = 1; row < n; ++row)
      add_edge(towards(points_[origin], points_[across], n, row), towards(points_[along], points_[opposite], n, row),
               n);
  }

  void add_line(int n) {
    points_ = {{0, 0, 0}, {n, 0, 0}};
    add_edges("01", n);
  }

  void add_triangle(Triangle corners, int n) {
    for (; n > 0; n -= 3) {
      points_.insert(points_.end(), corners.begin(), corners.end());
      add_edges("01 12 20", n, points_.size() - 3);
      corners = inside(corners, n);
    }
    if (n == 0) points_.push_back(corners[0]);
  }

  void add_tetrahedron(int n) {
    constexpr std::array<std::array<std::size_t, 3>, 4> faces{{{0, 1, 3}, {2, 3, 1}, {0, 3, 2}, {0, 2, 1}}};
    int low = 0;
    for (; n > 0; n -= 4, ++low) {
      const std::size_t first = points_.size();
      points_.insert(points_.end(), {{low, low, low}, {low + n, low, low}, {low, low + n, low}, {low, low, low + n}});
      add_edges("01 12 20 03 13 23", n, first);
      for (const auto& [a, b, c] : faces)
        add_triangle(inside({points_[first + a], points_[first + b], points_[first + c]}, n), n - 3);
    }
    if (n == 0) points_.push_back({low, low, low});
  }

  void add_quadrilateral(int n) {
    points_ = {{0, 0, 0}, {n, 0, 0}, {n, n, 0}, {0, n, 0}};
    add_edges("01 12 32 03", n);
    add_rows(0, 1, 3, 2, n);
  }

  void add_hexahedron(int n) {
    points_ = {{0, 0, 0}, {n, 0, 0}, {n, n, 0}, {0, n, 0}, {0, 0, n}, {n, 0, n}, {n, n, n}, {0, n, n}};
    add_edges("01 12 32 03 45 56 76 47 04 15 26 37", n);
    constexpr std::array<std::array<std::size_t, 4>, 6> faces{
        {{0, 3, 4, 7}, {1, 2, 5, 6}, {0, 1, 4, 5}, {3, 2, 7, 6}, {0, 1, 3, 2}, {4, 5, 7, 6}}};
    for (const auto& [a, b, c, d] : faces) add_rows(a, b, c, d, n);
    for (int z = 1; z < n; ++z) {
      for (int y = 1; y < n; ++y) add_edge({0, y, z}, {n, y, z}, n);
    }
  }

  void add_wedge(int n) {
    points_ = {{0, 0, 0}, {n, 0, 0}, {0, n, 0}, {0, 0, n}, {n, 0, n}, {0, n, n}};
    add_edges("01 12 20 34 45 53 03 14 25", n);
    const auto add_layer = [&](int z) {
      for (int y = 1; y < n; ++y) add_edge({0, y, z}, {n - y, y, z}, n - y);
    };
    add_layer(0);
    add_layer(n);
    for (std::size_t side = 0; side < 3; ++side) add_rows(side, (side + 1) % 3, side + 3, (side + 1) % 3 + 3, n);
    for (int z = 1; z < n; ++z) add_layer(z);
  }

  std::vector<LatticePoint> points_;
};

}  // namespace steer::schema
