#include "clients/viewer/view/projection.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace steer::viewer {
namespace {

double dot(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

// It leaves room for the title, the colour bar, the notes and, in a flat view, the axes.
Rectangle viewport_of(const Pixel& size, bool is_flat) {
  if (is_flat) return {84, 76, size[0] - 84 - 140, size[1] - 76 - 84};
  return {0, 60, size[0] - 120, size[1] - 60 - 30};
}

}  // namespace

Projection::Projection(const Camera& camera, const Bounds& data, int flat_axis) : bounds(data), pan(camera.pan) {
  Vector sides{};
  for (std::size_t i = 0; i < 3; ++i) {
    middle[i] = std::midpoint(data[i][0], data[i][1]);
    sides[i] = data[i][1] - data[i][0];
  }
  const double longest = std::ranges::max(sides) > 0 ? std::ranges::max(sides) : 1;
  for (std::size_t i = 0; i < 3; ++i) factor[i] = 1 / (camera.stretch && sides[i] > 0 ? sides[i] : longest);

  if (!camera.angles) axis = camera.axis == no_axis ? flat_axis : camera.axis;
  if (axis != no_axis) {
    right.at(axes_across(axis)[0]) = 1;
    up.at(axes_across(axis)[1]) = 1;
    towards.at(axis) = axis == 1 ? -1 : 1;
  } else {
    const double azimuth = camera.angles.value_or(usual_angles)[0] * std::numbers::pi / 180;
    const double elevation = camera.angles.value_or(usual_angles)[1] * std::numbers::pi / 180;
    right = {-std::sin(azimuth), std::cos(azimuth), 0};
    up = {-std::sin(elevation) * std::cos(azimuth), -std::sin(elevation) * std::sin(azimuth), std::cos(elevation)};
    towards = {std::cos(elevation) * std::cos(azimuth), std::cos(elevation) * std::sin(azimuth), std::sin(elevation)};
  }

  viewport = viewport_of(camera.size, axis != no_axis);
  const auto fit = [&](const Vector& direction, int pixels, int labels) {
    double length = 0;
    for (std::size_t i = 0; i < 3; ++i) length += std::abs(direction[i]) * sides[i] * factor[i];
    return std::max(pixels - (axis == no_axis ? labels : 0), pixels / 2) / std::max(length, 1e-3);
  };
  scale = camera.zoom * std::min(fit(right, viewport.width, 170), fit(up, viewport.height, 70));
}

Vector Projection::to_world(const Vector& point) const {
  return {(point[0] - middle[0]) * factor[0], (point[1] - middle[1]) * factor[1], (point[2] - middle[2]) * factor[2]};
}

Range Projection::to_pixel(const Vector& point) const {
  const Vector world = to_world(point);
  return {viewport.x + viewport.width / 2.0 + (dot(world, right) - pan[0]) * scale,
          viewport.y + viewport.height / 2.0 - (dot(world, up) - pan[1]) * scale};
}

Vector Projection::to_point(const Range& pixel, double depth) const {
  const double across = (pixel[0] - viewport.x - viewport.width / 2.0) / scale + pan[0];
  const double above = (viewport.y + viewport.height / 2.0 - pixel[1]) / scale + pan[1];
  Vector point{};
  for (std::size_t i = 0; i < 3; ++i)
    point[i] = middle[i] + (across * right[i] + above * up[i] + reach * (1 - 2 * depth) * towards[i]) / factor[i];
  return point;
}

Range Projection::visible(int across) const {
  const Range& data = bounds.at(across);
  const double low = to_point({1.0 * viewport.x, 1.0 * viewport.bottom()}, 0.5).at(across);
  const double high = to_point({1.0 * viewport.right(), 1.0 * viewport.y}, 0.5).at(across);
  return {std::clamp(low, data[0], data[1]), std::clamp(high, data[0], data[1])};
}

}  // namespace steer::viewer
