#include "clients/viewer/view/projection.hpp"

#include <algorithm>
#include <numbers>
#include <numeric>

namespace steer::viewer {
namespace {

double dot(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

// The viewport leaves space for the title, the colour bar, the notes and, in a flat view, the axes.
Rectangle viewport_of(const Pixel& size, bool is_flat) {
  if (is_flat) return {84, 76, size[0] - 84 - 140, size[1] - 76 - 84};
  return {0, 60, size[0] - 120, size[1] - 60 - 30};
}

// Nothing changes along an axis of one cell, and nothing is seen of the axis that the camera looks along. Programs
// often leave such an axis at a length of 1, whatever their units. Returns the lengths to draw in place of `sides`.
Vector visible_sides(Vector sides, const Extent& data, int line_of_sight) {
  constexpr double worst_ratio = 100.1;  // not a round number, which data would meet exactly
  const auto is_free = [&](int i) { return data.is_one_cell.at(i) || i == line_of_sight; };
  double fixed = 0;
  double seen = 0;
  for (int i = 0; i < 3; ++i) {
    if (!is_free(i)) fixed = std::max(fixed, sides.at(i));
    if (i != line_of_sight) seen = std::max(seen, sides.at(i));
  }
  const double others = fixed > 0 ? fixed : seen;
  for (int i = 0; i < 3 && others > 0; ++i) {
    double& side = sides.at(i);
    const bool is_across = data.flat_axis != no_axis && i != data.flat_axis && i != line_of_sight;
    const bool is_too_thin = is_across && side > 0 && side * worst_ratio < others;
    if (is_free(i) && (side / worst_ratio > others || is_too_thin)) side = others / 8;
  }
  return sides;
}

// Rounds to 36 significant bits, so that a very thin side keeps its precision.
double rounded_length(double length) {
  int exponent = 0;
  const double fraction = std::frexp(length, &exponent);
  return std::ldexp(snapped<36>(fraction), exponent);
}

}  // namespace

Projection::Projection(const Camera& camera, const Extent& data) : bounds(data.bounds), pan(camera.pan) {
  constexpr std::array<Vector2, 3> angles_along{{{0, 0}, {-90, 0}, {-90, 90}}};
  if (!camera.angles) axis = camera.axis == no_axis ? data.flat_axis : camera.axis;
  angles = axis == no_axis ? camera.angles.value_or(usual_angles) : angles_along.at(axis);
  // Flat data looks the same from the front in both projections.
  has_perspective = camera.perspective && data.plot_axis == no_axis && (axis == no_axis || axis != data.flat_axis);
  if (has_perspective) axis = no_axis;
  Vector sides{};
  for (std::size_t i = 0; i < 3; ++i) {
    middle[i] = std::midpoint(bounds[i][0], bounds[i][1]);
    sides[i] = bounds[i][1] - bounds[i][0];
  }
  const Vector drawn = visible_sides(sides, data, axis);
  const double longest = std::ranges::max(drawn) > 0 ? std::ranges::max(drawn) : 1;
  for (std::size_t i = 0; i < 3; ++i) {
    is_resized[i] = !camera.stretch && drawn[i] != sides[i];
    lengths[i] = camera.stretch && sides[i] > 0 ? 1 : rounded_length(drawn[i] / longest);
    factor[i] = sides[i] > 0 ? lengths[i] / sides[i] : 1 / longest;
  }

  if (data.plot_axis != no_axis) {
    is_resized = {};
    right.at(data.plot_axis) = 1;
    viewport = plot_area(camera.size);
    lengths.at(data.plot_axis) = 1;
    if (sides.at(data.plot_axis) > 0) factor.at(data.plot_axis) = 1 / sides.at(data.plot_axis);
    scale = camera.zoom * viewport.width;
    return;
  }
  if (axis != no_axis) {
    right.at(axes_across(axis)[0]) = 1;
    up.at(axes_across(axis)[1]) = 1;
    towards.at(axis) = axis == 1 ? -1 : 1;
  } else {
    const double azimuth = angles[0] * std::numbers::pi / 180;
    const double elevation = angles[1] * std::numbers::pi / 180;
    right = {-std::sin(azimuth), std::cos(azimuth), 0};
    up = {-std::sin(elevation) * std::cos(azimuth), -std::sin(elevation) * std::sin(azimuth), std::cos(elevation)};
    towards = {std::cos(elevation) * std::cos(azimuth), std::cos(elevation) * std::sin(azimuth), std::sin(elevation)};
  }

  viewport = viewport_of(camera.size, axis != no_axis);
  const auto fit = [&](const Vector& direction, int pixels, int labels) {
    double length = 0;
    for (unsigned corner = 0; corner < 8; ++corner) {
      Vector world{};
      for (std::size_t i = 0; i < 3; ++i) world[i] = lengths[i] * ((corner >> i & 1) == 0 ? -0.5 : 0.5);
      length = std::max(length, 2 * std::abs(dot(world, direction)) * magnification(world));
    }
    return std::max(pixels - (axis == no_axis ? labels : 0), pixels / 2) / std::max(length, 1e-3);
  };
  scale = camera.zoom * std::min(fit(right, viewport.width, 170), fit(up, viewport.height, has_perspective ? 90 : 70));
}

// 36 bits are a small part of a pixel at the greatest zoom.
double Projection::to_world(int along, double position) const {
  const double side = bounds.at(along)[1] - bounds.at(along)[0];
  const double offset = position - middle.at(along);
  return side > 0 ? snapped<36>(offset / side) * lengths.at(along) : offset * factor.at(along);
}

Vector Projection::to_world(const Vector& point) const {
  return {to_world(0, point[0]), to_world(1, point[1]), to_world(2, point[2])};
}

Vector2 Projection::to_pixel(const Vector& point) const {
  const Vector world = to_world(point);
  const double size = magnification(world);
  return {viewport.x + viewport.width / 2.0 + (dot(world, right) * size - pan[0]) * scale,
          viewport.y + viewport.height / 2.0 - (dot(world, up) * size - pan[1]) * scale};
}

Vector Projection::to_point(const Vector2& pixel, double depth) const {
  // With perspective, the depth buffer is linear in the reciprocal of the distance from the eye.
  const double size =
      has_perspective ? eye_distance * std::lerp(1 / (eye_distance - reach), 1 / (eye_distance + reach), depth) : 1;
  const double nearer = has_perspective ? eye_distance - eye_distance / size : reach * (1 - 2 * depth);
  const double across = ((pixel[0] - viewport.x - viewport.width / 2.0) / scale + pan[0]) / size;
  const double above = ((viewport.y + viewport.height / 2.0 - pixel[1]) / scale + pan[1]) / size;
  Vector point{};
  for (std::size_t i = 0; i < 3; ++i)
    point[i] = middle[i] + (across * right[i] + above * up[i] + nearer * towards[i]) / factor[i];
  return point;
}

ValueRange Projection::spanned(int across) const {
  return {to_point({1.0 * viewport.x, 1.0 * viewport.bottom()}, 0.5).at(across),
          to_point({1.0 * viewport.right(), 1.0 * viewport.y}, 0.5).at(across)};
}

ValueRange Projection::visible(int across) const {
  const ValueRange& data = bounds.at(across);
  const auto [low, high] = spanned(across);
  return {std::clamp(low, data[0], data[1]), std::clamp(high, data[0], data[1])};
}

double Projection::magnification(const Vector& world) const {
  return has_perspective ? eye_distance / (eye_distance - dot(world, towards)) : 1;
}

Vector Projection::to_eye(const Vector& world) const {
  if (!has_perspective) return towards;
  Vector direction{};
  for (std::size_t i = 0; i < 3; ++i) direction[i] = eye_distance * towards[i] - world[i];
  const double length = std::sqrt(dot(direction, direction));
  for (double& part : direction) part /= length;
  return direction;
}

}  // namespace steer::viewer
