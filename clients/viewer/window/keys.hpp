// What the keys do. One table binds them and lists them. For the main thread.
#pragma once

#include "clients/viewer/drawing/canvas.hpp"
#include "clients/viewer/window/controls.hpp"

namespace steer::viewer {

// `key` is an Event's.
void press_key(Controls& controls, const std::string& key);
void draw_keys(Canvas& canvas, const Pixel& room, const Theme& theme);

}  // namespace steer::viewer
