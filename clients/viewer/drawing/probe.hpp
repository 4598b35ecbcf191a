// The value under a pixel. For the thread that paints.
#pragma once

#include "clients/viewer/drawing/scene.hpp"

namespace steer::viewer {

// Collective. `depth` is the composited picture's at that pixel. Empty where nothing is drawn.
std::string probe(const Frame& frame, const Scene& scene, const Projection& projection, const Pixel& pixel,
                  double depth, const Crew& crew);

}  // namespace steer::viewer
