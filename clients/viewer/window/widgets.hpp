// Draws a column of controls from the top down, and records the area of each. Only the main thread may use it.
#pragma once

#include <deque>

#include "clients/viewer/canvas/canvas.hpp"

namespace steer::viewer {

// The knob of a slider that writes to the job. Such a slider moves only while its knob is dragged.
struct Knob {
  double fraction = 0;           // the knob's position, or NaN if the value is unknown
  std::function<void()> miss{};  // called for a press beside the knob, or a press that does not move it
};

struct HitArea {
  Rectangle area;
  std::function<void()> click{};
  std::function<void()> right_click{};
  // Called with a fraction from 0 to 1 while the button is down, and once more when it is released.
  std::function<void(double fraction, bool is_final)> slide{};
  std::optional<Knob> knob{};
};

struct PanelButton {
  std::string label;
  bool is_on = false;
  std::function<void()> click{};
  std::function<void()> right_click{};
};

class Widgets {
 public:
  Widgets(Canvas& canvas, const Rectangle& area, int scrolled, const Theme& theme)
      : canvas_(canvas), theme_(theme), left_(area.x + 16), width_(area.width - 32), y_(area.y + 12 - scrolled) {}

  void heading(const std::string& text);
  // Draws the text after a dot of this colour.
  void state(const std::string& text, const std::string& aside, Colour colour);
  void buttons(const std::vector<PanelButton>& all, Colour on = Theme::view);
  void value(const std::string& name, const std::string& text, std::function<void()> click = {}, Colour colour = 0);
  // If `miss` is given, the slider has a `Knob`.
  void slider(double fraction, Colour colour, std::function<void(double, bool)> slide, std::function<void()> miss = {});
  void plot(const std::deque<double>& values);

  int bottom() const { return y_; }
  std::vector<HitArea> targets;

 private:
  bool is_visible(int height) const { return y_ + height > 0 && y_ < canvas_.size()[1]; }

  Canvas& canvas_;
  const Theme& theme_;
  int left_;
  int width_;
  int y_;
};

}  // namespace steer::viewer
