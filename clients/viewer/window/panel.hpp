// The side panel: the job's state, its parameters, actions and scalars, and the choice of view. For the main thread.
#pragma once

#include "base/clock.hpp"
#include "clients/viewer/window/controls.hpp"
#include "clients/viewer/window/widgets.hpp"

namespace steer::viewer {

class Panel {
 public:
  static constexpr int width = 290;

  explicit Panel(Controls& controls) : controls_(controls) {}

  // Draws the panel at the right side of the canvas.
  void draw(Canvas& canvas);
  void scroll(int notches);
  // Uses the layout of the last `draw`.
  std::optional<HitArea> target_at(const Pixel& pixel) const;

 private:
  void add_job(Widgets& widgets);
  void add_playback(Widgets& widgets);
  void add_parameter(Widgets& widgets, const schema::Datum& scalar);
  void add_interactions(Widgets& widgets);
  void add_scalars(Widgets& widgets);
  void add_data(Widgets& widgets);
  void add_layers(Widgets& widgets);
  void add_colours(Widgets& widgets);
  PanelButton toggle(const std::string& label, bool& setting);

  Controls& controls_;
  std::vector<HitArea> targets_;
  int scrolled_ = 0;
  int overflow_ = 0;
  // A slider shows this value from the press until the job has had time to report the new value.
  struct Held {
    std::string id;
    std::string value;
    base::Clock::time_point until;
  } held_;
};

}  // namespace steer::viewer
