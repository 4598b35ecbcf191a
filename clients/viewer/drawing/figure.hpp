// A picture with its title, axes and colour bar, at the top left of a canvas. For the thread that has the canvas.
#pragma once

#include "clients/viewer/drawing/canvas.hpp"
#include "clients/viewer/drawing/picture.hpp"

namespace steer::viewer {

// "job: datum"
std::string title_of(const Caption& caption);
void draw_figure(Canvas& canvas, const Picture& picture);
// What the probe has found, beside its pixel.
void draw_probe(Canvas& canvas, const Picture& picture, const Pixel& pixel, const std::string& found);

}  // namespace steer::viewer
