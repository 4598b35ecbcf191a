// A frame once it is rendered, and all that its figure says of it. Immutable once made, so any thread may read it.
#pragma once

#include "clients/viewer/data/frame.hpp"
#include "clients/viewer/drawing/legend.hpp"

namespace steer::viewer {

// Its colour is multiplied by its alpha.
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
  std::vector<std::uint32_t> owners;  // the same: a rank plus 1, or 0. None without the overlay
};

}  // namespace steer::viewer
