// Runs the window until it closes. Only the main thread may call it.
#pragma once

#include "clients/viewer/window/controls.hpp"
#include "clients/viewer/window/x_window.hpp"

namespace steer::viewer {

struct WindowLimits {
  std::optional<double> seconds;
  std::optional<int> frames;
};

// Throws an Error if there will never be a picture. `controls.latest` has the last picture.
void run_window(XWindow& window, RenderPipeline& pipeline, Controls& controls, const client::Options& options,
                const WindowLimits& limits);

}  // namespace steer::viewer
