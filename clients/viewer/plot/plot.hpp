// Curves over one shared axis, and how they are drawn. The values are for any thread. Drawing is for the thread of the
// canvases, and needs no display.
#pragma once

#include "clients/viewer/canvas/canvas.hpp"

namespace steer::viewer {

struct Curve {
  std::string label;
  std::string units;
  std::vector<double> values;  // one for each x. A value that is not finite leaves a gap
};

struct Plot {
  std::string title;
  std::string x_label;
  std::vector<double> x;
  std::vector<Curve> curves;
  std::string x_units{};
  std::optional<ValueRange> x_range{};  // by default, that of `x`
};

// Draws at the top left of the canvas. Curves with the same units share a panel, and the panels are stacked. Of the
// settings, it uses the size, `light`, `logarithmic`, and `range`, which is for the top panel.
void draw_plot(Canvas& canvas, const Plot& plot, const Settings& settings);
// The height of the smallest picture in which all panels can be read.
int least_height_of(const Plot& plot);
// The index of the point that a pointer at this pixel means, if any.
std::optional<std::size_t> point_near(const Plot& plot, const Settings& settings, const Pixel& pixel);

// Keeps only the points that decide the picture at this size: in each half of a column of pixels, the first, the last,
// the least, the greatest, and the start of the first gap.
Plot thinned(const Plot& plot, const Settings& settings);

}  // namespace steer::viewer
