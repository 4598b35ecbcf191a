// The box around the data, with its axes in physical coordinates. For the thread that has the canvas.
#pragma once

#include "clients/viewer/drawing/canvas.hpp"

namespace steer::viewer {

// The data is drawn between these two.
void draw_box_behind(Canvas& canvas, const Projection& projection, const Theme& theme);
void draw_box_in_front(Canvas& canvas, const Projection& projection, const Theme& theme, const std::string& units);

}  // namespace steer::viewer
