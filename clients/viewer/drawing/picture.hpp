// A rendered frame, and the facts that its figure shows. It never changes after it is made, so any thread may read it.
#pragma once

#include "clients/viewer/data/frame.hpp"
#include "clients/viewer/plot/plot.hpp"
#include "clients/viewer/view/colours.hpp"

namespace steer::viewer {

// How a frame was drawn. It is the same on all processes.
struct Legend : Extent {
  Extremes extremes;
  ColourScale scale;
  std::string title;
  std::vector<double> isovalues;
  std::vector<double> line_values;
  ValueRange isorange{};  // of the values that the isosurfaces and the contour lines are of
  double longest_arrow = 0;
  bool has_volume = false;
};

// The colour is premultiplied by the alpha.
struct Fragment {
  std::array<std::uint8_t, 4> rgba{};
  float depth = 1;
};

struct Picture {
  Settings settings;
  Caption caption;
  Legend legend;
  Projection projection;
  std::vector<Fragment> fragments;    // of the viewport, from its top row
  std::vector<std::uint32_t> owners;  // for each fragment, a rank plus 1, or 0. Empty without the overlay
  std::optional<Plot> plot;           // in place of fragments
};

}  // namespace steer::viewer
