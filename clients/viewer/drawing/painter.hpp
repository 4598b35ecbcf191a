// Renders each process's frame off screen, and composites the pictures on the first process. For one thread, once
// there is a display. Calls are collective, and only the first process's picture has fragments.
#pragma once

#include <memory>

#include "clients/viewer/data/crew.hpp"
#include "clients/viewer/drawing/picture.hpp"

namespace steer::viewer {

class Painter {
 public:
  explicit Painter(const Crew& crew);
  ~Painter();

  // It does again only what a change calls for.
  std::shared_ptr<const Picture> paint(const std::shared_ptr<const Frame>& frame, const Settings& settings);
  // What is under a pixel of the last picture, if anything is.
  std::string probe(const Pixel& pixel) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace steer::viewer
