// Between physical coordinates and pixels. The projection is parallel. Plain values.
#pragma once

#include "clients/viewer/view/settings.hpp"

namespace steer::viewer {

using Vector = std::array<double, 3>;
using Bounds = std::array<Range, 3>;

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

constexpr Range usual_angles{-60, 24};

// Where the data lies.
struct Extent {
  Bounds bounds{};
  int flat_axis = no_axis;            // along which it is best seen, if any
  std::array<bool, 3> is_one_cell{};  // thick
};

// In the world, the data is centred and its longest side is 1, whatever its units are. VTK gets only coordinates of the
// world, since it computes with floats and with fixed tolerances.
struct Projection {
  static constexpr double reach = 1.5;  // of the depths, on either side of the centre

  Projection() = default;
  Projection(const Camera& camera, const Extent& data);

  double to_world(int along, double position) const;
  Vector to_world(const Vector& point) const;
  // In pixels of the whole picture.
  Range to_pixel(const Vector& point) const;
  // `depth` is 0 at the front and 1 at the back.
  Vector to_point(const Range& pixel, double depth) const;
  // What the viewport shows of an axis that lies across it.
  Range visible(int across) const;

  Bounds bounds{};
  Vector middle{};
  Vector factor{1, 1, 1};            // from physical lengths to the world's
  Vector lengths{};                  // of the data's sides in the world
  std::array<bool, 3> is_resized{};  // an axis that would hide the others, or could not be seen, at its true length
  int axis = no_axis;                // along which the camera looks
  Vector right{}, up{}, towards{};
  Range pan{};
  double scale = 1;  // pixels for 1 of the world
  Rectangle viewport;
};

// The two other axes: the one drawn to the right, and the one drawn upwards.
inline std::array<int, 2> axes_across(int axis) {
  return {axis == 0 ? 1 : 0, axis == 2 ? 1 : 2};
}

}  // namespace steer::viewer
