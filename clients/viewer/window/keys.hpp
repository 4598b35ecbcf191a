// Handles key presses, and draws the list of keys from the same table. Only the main thread may call these.
#pragma once

#include "clients/viewer/canvas/canvas.hpp"
#include "clients/viewer/window/controls.hpp"

namespace steer::viewer {

// `key` has the form of InputEvent::key.
void press_key(Controls& controls, const std::string& key);
void draw_keys(Canvas& canvas, const Theme& theme);

}  // namespace steer::viewer
