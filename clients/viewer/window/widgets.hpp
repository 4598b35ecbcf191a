// A column of controls, drawn from the top down, that remembers where each one is. For the main thread.
#pragma once

#include <deque>

#include "clients/viewer/drawing/canvas.hpp"

namespace steer::viewer {

// Of a slider that writes to the job. It moves only while its knob is dragged.
struct Knob {
  double fraction = 0;           // where it is, or NaN if there is none
  std::function<void()> miss{};  // a press beside it, or one that has not moved it
};

struct Target {
  Rectangle area;
  std::function<void()> click{};
  std::function<void()> right_click{};
  // From 0 to 1, while the button is down and once more when it is let go.
  std::function<void(double fraction, bool is_final)> slide{};
  std::optional<Knob> knob{};
};

struct Chip {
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
  // With a dot of this colour.
  void state(const std::string& text, const std::string& aside, Colour colour);
  void chips(const std::vector<Chip>& all, Colour on = Theme::view);
  void value(const std::string& name, const std::string& text, std::function<void()> click = {}, Colour colour = 0);
  // With `miss`, it has a `Knob`.
  void slider(double fraction, Colour colour, std::function<void(double, bool)> slide, std::function<void()> miss = {});
  void plot(const std::deque<double>& values);

  int bottom() const { return y_; }
  std::vector<Target> targets;

 private:
  bool is_visible(int height) const { return y_ + height > 0 && y_ < canvas_.size()[1]; }

  Canvas& canvas_;
  const Theme& theme_;
  int left_;
  int width_;
  int y_;
};

}  // namespace steer::viewer
