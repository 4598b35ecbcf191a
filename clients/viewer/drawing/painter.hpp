// Renders each process's frame off screen, and composites the pictures on rank 0. One thread uses a Painter, after a
// display exists. Its calls are collective, and only the picture of rank 0 has fragments.
#pragma once

#include <memory>

#include "clients/viewer/data/communicator.hpp"
#include "clients/viewer/drawing/picture.hpp"

namespace steer::viewer {

class Painter {
 public:
  explicit Painter(const Communicator& comm);
  ~Painter();

  // Repeats only the work that a change of the frame or the settings requires.
  std::shared_ptr<const Picture> paint(const std::shared_ptr<const ViewFrame>& frame, const Settings& settings);
  // Describes the value under a pixel of the last picture. The result is empty if nothing is drawn there.
  std::string probe(const Pixel& pixel) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace steer::viewer
