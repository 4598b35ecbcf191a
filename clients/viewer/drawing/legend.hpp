// How a frame has been drawn. Plain values, the same on all processes.
#pragma once

#include "clients/viewer/view/colours.hpp"
#include "clients/viewer/view/projection.hpp"

namespace steer::viewer {

struct Legend : Extent {
  Spread spread;
  Scale scale;
  std::string title;
  std::vector<double> isovalues;
  Range isorange{};  // of the values that the isosurfaces are of
  double longest_arrow = 0;
  bool has_volume = false;
};

}  // namespace steer::viewer
