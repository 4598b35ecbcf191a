#include "clients/library/cell_fit.hpp"

namespace steer::client {
namespace {

Triple position_at(const ShapeFunctions& shape, std::span<const Triple> points, const Triple& place) {
  Triple sum{};
  for (std::size_t i = 0; const double weight : shape.weights(place)) sum = plus(sum, weight, points[i++]);
  return sum;
}

// The change of `place` that takes the position nearest to the origin, if the cell is linear. The tangents are made
// orthogonal, so that a very thin cell loses few digits. A tangent that vanishes, as at a pyramid's tip, is left out.
Triple newton_step(const ShapeFunctions& shape, std::span<const Triple> points, const Triple& place) {
  constexpr double width = 1e-3;
  const Triple here = position_at(shape, points, place);
  std::array<Triple, 3> tangents{};
  std::array<Triple, 3> normals{};
  for (std::size_t axis = 0; axis < shape.dimension(); ++axis) {
    Triple along{};
    along[axis] = width;
    const Triple change =
        plus(position_at(shape, points, plus(place, 1, along)), -1, position_at(shape, points, plus(place, -1, along)));
    Triple rest = tangents[axis] = plus({}, 0.5 / width, change);
    for (std::size_t other = 0; other < axis; ++other) rest = plus(rest, -dot(rest, normals[other]), normals[other]);
    if (norm(rest) > on_the_cell) normals[axis] = unit(rest);
  }
  Triple step{};
  Triple left = plus({}, -1, here);
  for (std::size_t axis = shape.dimension(); axis-- > 0;) {
    if (normals[axis] == Triple{}) continue;
    step[axis] = dot(left, normals[axis]) / dot(tangents[axis], normals[axis]);
    left = plus(left, -step[axis], tangents[axis]);
  }
  return step;
}

// Newton's method may leave the cell on its way. If it ends outside, the place is taken back to the border.
Triple search_from(Triple place, const ShapeFunctions& shape, std::span<const Triple> points) {
  constexpr int most_steps = 30;
  constexpr double longest_step = 0.5;
  for (int steps = 0; steps < most_steps; ++steps) {
    const Triple step = newton_step(shape, points, place);
    if (!(norm(step) > 1e-14)) break;
    place = plus(place, std::min(1.0, longest_step / norm(step)), step);
    if (norm(plus(place, -1, shape.clamped(place))) > 1) break;
  }
  return shape.clamped(place);
}

}  // namespace

CellFit fit_parametric_cell(const ShapeFunctions& shape, std::span<const Triple> points) {
  Triple place = search_from(shape.centre(), shape, points);
  double distance = norm(position_at(shape, points, place));
  if (distance > on_the_cell) {
    // In a distorted cell, the search from the centre can find a second solution, which lies outside.
    const std::size_t nearest = std::ranges::min_element(points, {}, norm) - points.begin();
    const Triple other = search_from(plus(plus({}, 0.1, shape.centre()), 0.9, shape.place_of(nearest)), shape, points);
    if (const double other_distance = norm(position_at(shape, points, other)); other_distance < distance) {
      place = other;
      distance = other_distance;
    }
  }
  return {distance, shape.weights(place)};
}

}  // namespace steer::client
