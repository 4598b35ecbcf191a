// The window, from its opening to its closing. For the main thread.
#pragma once

#include "clients/viewer/window/controls.hpp"
#include "clients/viewer/window/x_window.hpp"

namespace steer::viewer {

struct Limits {
  std::optional<double> seconds;
  std::optional<int> frames;
};

// Throws an Error if there will never be a picture. `controls.news` has the last one.
void run_window(XWindow& window, Studio& studio, Controls& controls, const client::Options& options,
                const Limits& limits);

}  // namespace steer::viewer
