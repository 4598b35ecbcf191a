// The projection between physical coordinates and pixels. These are plain values, for any thread.
#pragma once

#include <cmath>

#include "clients/viewer/view/settings.hpp"

namespace steer::viewer {

using Vector = std::array<double, 3>;
using Bounds = std::array<ValueRange, 3>;

struct Rectangle {
  int x = 0;
  int y = 0;
  int width = 0;
  int height = 0;

  int right() const { return x + width; }
  int bottom() const { return y + height; }
  bool contains(const Pixel& pixel) const {
    return pixel[0] >= x && pixel[0] < right() && pixel[1] >= y && pixel[1] < bottom();
  }
};

constexpr Vector2 usual_angles{-60, 24};

// Rounds a number with no units to a multiple of 2^-Bits, so that the same data in other units gives the same picture.
// Regular data often lies exactly between two colours or two pixels, where the last bit would otherwise decide.
template <int Bits>
double snapped(double value) {
  constexpr auto steps = static_cast<double>(std::uint64_t{1} << Bits);
  return std::rint(value * steps) / steps;
}

// A slice exactly on the faces of a mesh shows the cells above it, as in a field. At the upper end it shows the cells
// below. So the cut is moved by this part of the axis.
constexpr double slice_shift = 1e-6;

inline double cutting_position(double position, const ValueRange& bounds) {
  const double shift = (bounds[1] - bounds[0]) * slice_shift;
  return std::abs(position - bounds[1]) <= shift ? bounds[1] - shift : position + shift;
}

// Where the data lies.
struct Extent {
  Bounds bounds{};
  int flat_axis = no_axis;            // the best axis to look along, if any
  std::array<bool, 3> is_one_cell{};  // whether the data is one cell thick on each axis
  int plot_axis = no_axis;            // along which the data is drawn as a plot, if it is
};

// The part of a picture that the panels of a plot fill.
inline Rectangle plot_area(const Pixel& size) {
  return {84, 84, size[0] - 84 - 40, size[1] - 84 - 78};
}

// In world coordinates, the data is centred and its longest side is 1, whatever its units are. VTK gets only world
// coordinates, because it computes with floats and with fixed tolerances.
struct Projection {
  static constexpr double reach = 1.5;  // the depth range extends this far on each side of the centre
  // The eye is this far from the centre. Zoom and pan do not move it: they enlarge and shift the picture.
  static constexpr double eye_distance = 2 * reach;

  Projection() = default;
  Projection(const Camera& camera, const Extent& data);

  double to_world(int along, double position) const;
  Vector to_world(const Vector& point) const;
  // The result is in pixels of the whole picture, not of the viewport.
  Vector2 to_pixel(const Vector& point) const;
  // `depth` is as in the depth buffer: 0 at the front and 1 at the back.
  Vector to_point(const Vector2& pixel, double depth) const;
  // The coordinates at the sides of the viewport, on an axis that lies across the line of sight.
  ValueRange spanned(int across) const;
  // The part of `spanned` that has data.
  ValueRange visible(int across) const;
  // How much larger than at the centre things look at a place in the world.
  double magnification(const Vector& world) const;
  // The unit vector from a place in the world to the eye.
  Vector to_eye(const Vector& world) const;

  Bounds bounds{};
  Vector middle{};
  Vector factor{1, 1, 1};            // from physical lengths to the world's
  Vector lengths{};                  // of the data's sides in the world
  std::array<bool, 3> is_resized{};  // an axis that would hide the others, or could not be seen, at its true length
  int axis = no_axis;                // along which the camera looks
  bool has_perspective = false;      // never together with `axis`
  Vector2 angles{};                  // azimuth and elevation, in degrees
  Vector right{}, up{}, towards{};
  Vector2 pan{};
  double scale = 1;  // pixels for one world unit
  Rectangle viewport;
};

// The two other axes: the one drawn to the right, and the one drawn upwards.
inline std::array<int, 2> axes_across(int axis) {
  return {axis == 0 ? 1 : 0, axis == 2 ? 1 : 2};
}

}  // namespace steer::viewer
