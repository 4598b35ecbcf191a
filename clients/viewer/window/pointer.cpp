#include "clients/viewer/window/pointer.hpp"

#include <algorithm>

namespace steer::viewer {
namespace {

// Rounding keeps the printed command for a view short.
double rounded(double value, double unit) {
  const double steps = std::pow(10, -std::floor(std::log10(unit)));
  return std::round(value * steps) / steps;
}

double tidy_zoom(double zoom) {
  return std::clamp(rounded(zoom, std::min(zoom / 1000, 1.0)), 0.01, 1e6);
}

}  // namespace

Projection Pointer::projection() const {
  return {controls_.settings.camera, controls_.latest.picture->legend};
}

void Pointer::handle(const InputEvent& event) {
  using Kind = InputEvent::Kind;
  if (event.kind == Kind::leave) at_.reset();
  if (event.kind == Kind::press && drag_ == Drag::none) press(event);
  if (event.kind == Kind::move || event.kind == Kind::release) {
    at_ = event.at;
    drag_to(event.at, event.kind == Kind::release);
  }
  if (event.kind != Kind::wheel) return;
  if (event.at[0] >= controls_.settings.camera.size[0]) return panel_.scroll(event.notches);
  if (controls_.latest.picture) zoom(event.at, event.notches);
}

void Pointer::press(const InputEvent& event) {
  last_ = event.at;
  const bool is_left = event.button == InputEvent::Button::left;
  if (event.at[0] < controls_.settings.camera.size[0]) {
    // Flat data has nothing to show from the side, so it cannot be turned.
    const bool can_turn =
        controls_.latest.picture && controls_.latest.picture->caption.datum->dimension == 3 && !controls_.is_plot();
    if (controls_.latest.picture) drag_ = is_left && !event.shift && can_turn ? Drag::turn : Drag::pan;
    return;
  }
  const std::optional<HitArea> target = panel_.target_at(event.at);
  if (!target) return;
  if (is_left && target->click) target->click();
  if (event.button == InputEvent::Button::right && target->right_click) target->right_click();
  if (!is_left || !target->slide) return;
  constexpr double reach = 7.5;  // pixels, from the middle of a knob
  if (const auto& knob = target->knob) {
    const double middle = target->area.x + knob->fraction * (target->area.width - 1);
    if (std::isnan(middle) || std::abs(event.at[0] - middle) > reach) return knob->miss();
  }
  slider_ = *target;
  pressed_at_ = event.at[0];
  has_slid_ = false;
  drag_ = Drag::slider;
  drag_to(event.at, false);
}

// A click often moves the mouse a little, and that must not count as a drag.
void Pointer::slide_to(int x, bool is_final) {
  constexpr int least_drag = 4;  // pixels
  const double length = slider_.area.width - 1;
  if (!slider_.knob) return slider_.slide(std::clamp((x - slider_.area.x) / length, 0.0, 1.0), is_final);
  const int moved = x - pressed_at_;
  has_slid_ |= std::abs(moved) >= least_drag;
  if (has_slid_ && (moved != 0 || !is_final)) {
    slider_.slide(std::clamp(slider_.knob->fraction + moved / length, 0.0, 1.0), is_final);
  } else if (is_final) {
    slider_.knob->miss();
  }
}

void Pointer::drag_to(const Pixel& pixel, bool is_final) {
  const Pixel moved{pixel[0] - last_[0], pixel[1] - last_[1]};
  Camera& camera = controls_.settings.camera;
  if (drag_ == Drag::slider) {
    slide_to(pixel[0], is_final);
  } else if (drag_ == Drag::pan && moved != Pixel{}) {
    const double step = 1 / projection().scale;
    camera.pan = {rounded(camera.pan[0] - moved[0] * step, step / 10),
                  controls_.is_plot() ? 0 : rounded(camera.pan[1] + moved[1] * step, step / 10)};
  } else if (drag_ == Drag::turn && moved != Pixel{}) {
    const Projection before = projection();
    const Vector2 angles = before.angles;
    camera.axis = no_axis;
    camera.angles = {std::remainder(angles[0] - moved[0] / 2.0, 360),
                     std::clamp(angles[1] + moved[1] / 2.0, -90.0, 90.0)};
    // The fit depends on the angles, and the picture should not swell and shrink as it turns.
    if (before.axis == no_axis) camera.zoom = tidy_zoom(camera.zoom * before.scale / projection().scale);
  }
  last_ = pixel;
  if (is_final) drag_ = Drag::none;
}

// The point under the pointer stays in place.
void Pointer::zoom(const Pixel& pixel, int notches) {
  Camera& camera = controls_.settings.camera;
  const Projection before = projection();
  camera.zoom = tidy_zoom(camera.zoom * std::pow(1.2, notches));
  const double step = 1 / projection().scale;
  const Rectangle& viewport = before.viewport;
  const Vector2 off_centre{pixel[0] - viewport.x - viewport.width / 2.0, viewport.y + viewport.height / 2.0 - pixel[1]};
  for (std::size_t i = 0; i < (controls_.is_plot() ? 1U : 2U); ++i)
    camera.pan[i] = rounded(camera.pan[i] + off_centre[i] * (1 / before.scale - step), step / 10);
}

}  // namespace steer::viewer
