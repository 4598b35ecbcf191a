// Handles the mouse, which operates the panel, moves the camera and probes values. Only the main thread may use it.
#pragma once

#include "clients/viewer/window/panel.hpp"
#include "clients/viewer/window/x_window.hpp"

namespace steer::viewer {

class Pointer {
 public:
  Pointer(Controls& controls, Panel& panel) : controls_(controls), panel_(panel) {}

  void handle(const InputEvent& event);
  // Returns nothing during a drag, or while the pointer is outside the window.
  std::optional<Pixel> probe() const { return drag_ == Drag::none ? at_ : std::nullopt; }

 private:
  enum class Drag : std::uint8_t { none, slider, turn, pan };

  void press(const InputEvent& event);
  void drag_to(const Pixel& pixel, bool is_final);
  void slide_to(int x, bool is_final);
  void zoom(const Pixel& pixel, int notches);
  Projection projection() const;

  Controls& controls_;
  Panel& panel_;
  std::optional<Pixel> at_;
  Pixel last_{};
  Drag drag_ = Drag::none;
  HitArea slider_;
  int pressed_at_ = 0;     // on the slider
  bool has_slid_ = false;  // since that press
};

}  // namespace steer::viewer
