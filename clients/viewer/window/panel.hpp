// The side panel: the job's state, its parameters, actions and scalars, and the choice of view. For the main thread.
#pragma once

#include "clients/viewer/window/controls.hpp"
#include "clients/viewer/window/widgets.hpp"

namespace steer::viewer {

class Panel {
 public:
  static constexpr int width = 290;

  explicit Panel(Controls& controls) : controls_(controls) {}

  // At the right of the canvas.
  void draw(Canvas& canvas);
  void scroll(int notches);
  // As it was last drawn.
  std::optional<Target> target_at(const Pixel& pixel) const;

 private:
  void add_job(Widgets& widgets);
  void add_playback(Widgets& widgets);
  void add_parameter(Widgets& widgets, const schema::Datum& scalar);
  void add_interactions(Widgets& widgets);
  void add_scalars(Widgets& widgets);
  void add_data(Widgets& widgets);
  void add_layers(Widgets& widgets);
  void add_colours(Widgets& widgets);
  Chip toggle(const std::string& label, bool& setting);

  Controls& controls_;
  std::vector<Target> targets_;
  int scrolled_ = 0;
  int overflow_ = 0;
  // A slider's value, from the press until the job's own has had time to follow.
  struct Held {
    std::string id;
    std::string value;
    std::chrono::steady_clock::time_point until;
  } held_;
};

}  // namespace steer::viewer
