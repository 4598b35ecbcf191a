// Draws a picture with its title, axes and colour bar at the top left of a canvas. It is for the canvas's thread only.
#pragma once

#include "clients/viewer/canvas/canvas.hpp"
#include "clients/viewer/drawing/picture.hpp"

namespace steer::viewer {

// Returns "job: datum".
std::string title_of(const Caption& caption);
void draw_figure(Canvas& canvas, const Picture& picture);
// Draws the probe's text next to its pixel.
void draw_probe(Canvas& canvas, const Picture& picture, const Pixel& pixel, const std::string& found);

// `draw_figure` draws the data between these two calls.
void draw_box_behind(Canvas& canvas, const Projection& projection, const Theme& theme);
void draw_box_in_front(Canvas& canvas, const Projection& projection, const Theme& theme, const Caption& caption);

}  // namespace steer::viewer
