// Where the panels of a plot and their values lie in the picture. These are plain values, for any thread.
#pragma once

#include "clients/viewer/plot/plot.hpp"

namespace steer::viewer {

struct PlotAxis {
  ValueRange range{0, 1};
  bool is_logarithmic = false;

  // From 0 to 1 within the range, and NaN for a value that the axis cannot show.
  double fraction_of(double value) const;
};

struct PlotPanel {
  Rectangle area;
  PlotAxis x;
  PlotAxis y;
  std::vector<std::size_t> curves;
  int legend_rows = 1;  // above the area

  Vector2 to_pixel(double at, double value) const;
};

constexpr int legend_row_height = 18;

PlotAxis x_axis_of(const Plot& plot);
std::vector<PlotPanel> panels_of(const Plot& plot, const Settings& settings);

}  // namespace steer::viewer
