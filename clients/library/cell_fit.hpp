// Finds where a position lies in one cell, and the weights with which the cell's points are interpolated there. The
// caller moves and scales the points so that the position is the origin, and the cell's size is 1. For any thread.
#pragma once

#include <cmath>

#include "xml-schema/shape_functions.hpp"

namespace steer::client {

using schema::ShapeFunctions;
using schema::Triple;

struct CellFit {
  double distance = 0;          // from the cell; 0 inside it
  std::vector<double> weights;  // for each point
};

// A distance up to this one is a result of rounding.
constexpr double on_the_cell = 1e-11;

CellFit fit_parametric_cell(const ShapeFunctions& shape, std::span<const Triple> points);
CellFit fit_polygon(std::span<const Triple> points);
// Each face lists its corners as indices of `points`.
CellFit fit_polyhedron(std::span<const Triple> points, std::vector<std::vector<std::size_t>> faces);

inline double dot(const Triple& a, const Triple& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

inline Triple cross(const Triple& a, const Triple& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

inline double norm(const Triple& a) {
  return std::sqrt(dot(a, a));
}

// Returns a + factor * b.
inline Triple plus(const Triple& a, double factor, const Triple& b) {
  return {a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]};
}

// The null vector stays as it is.
inline Triple unit(const Triple& a) {
  return norm(a) == 0 ? a : plus({}, 1 / norm(a), a);
}

}  // namespace steer::client
