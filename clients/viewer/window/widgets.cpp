#include "clients/viewer/window/widgets.hpp"

#include <algorithm>

#include "clients/viewer/canvas/ticks.hpp"

namespace steer::viewer {

void Widgets::heading(const std::string& text) {
  const int end = left_ + canvas_.text({left_, y_ + 15}, text, {theme_.faint, 11, Align::left, true}) + 8;
  canvas_.fill({end, y_ + 15, left_ + width_ - end, 1}, theme_.control);
  y_ += 29;
}

void Widgets::state(const std::string& text, const std::string& aside, Colour colour) {
  canvas_.fill({left_, y_ + 7, 10, 10}, colour, 5);
  const int taken = canvas_.text({left_ + 17, y_ + 12}, text, {theme_.text, 14, Align::left, true});
  canvas_.text({left_ + width_, y_ + 12}, aside, {theme_.faint, 12, Align::right, false, width_ - taken - 27});
  y_ += 30;
}

void Widgets::buttons(const std::vector<PanelButton>& all, Colour on) {
  constexpr int height = 23;
  constexpr int gap = 5;
  int x = left_;
  for (const PanelButton& button : all) {
    const TextStyle style{button.is_on ? 0xffffff : theme_.text, 12, Align::centre, false, width_ - 18};
    const int width = std::max(std::min(Canvas::width_of(button.label, style), style.max_width) + 18, 30);
    if (x + width > left_ + width_) {
      x = left_;
      y_ += height + gap;
    }
    const Rectangle area{x, y_, width, height};
    x += width + gap;
    if (!is_visible(height)) continue;
    canvas_.fill(area, button.is_on ? mix(on, 0, on == Theme::view ? 40 : 0) : theme_.control, 5);
    canvas_.text({area.x + width / 2, y_ + height / 2}, button.label, style);
    targets.push_back({area, button.click, button.right_click});
  }
  if (!all.empty()) y_ += height + gap;
}

void Widgets::value(const std::string& name, const std::string& text, std::function<void()> click, Colour colour) {
  constexpr int height = 21;
  if (is_visible(height)) {
    const int taken = canvas_.text({left_ + width_, y_ + height / 2}, text,
                                   {colour == 0 ? theme_.text : colour, 12, Align::right, false, width_ * 2 / 3});
    canvas_.text({left_, y_ + height / 2}, name, {theme_.text, 12, Align::left, false, width_ - taken - 8});
    if (click) targets.push_back({{left_, y_, width_, height}, std::move(click)});
  }
  y_ += height;
}

void Widgets::slider(double fraction, Colour colour, std::function<void(double, bool)> slide,
                     std::function<void()> miss) {
  constexpr int height = 16;
  const int filled = std::isnan(fraction) ? 0 : static_cast<int>(std::clamp(fraction, 0.0, 1.0) * (width_ - 1));
  canvas_.fill({left_, y_ + 5, width_, 4}, mix(theme_.panel, colour, 70));
  canvas_.fill({left_, y_ + 5, filled, 4}, colour);
  if (!std::isnan(fraction)) canvas_.fill({left_ + filled - 6, y_ + 1, 12, 12}, theme_.text, 6);
  targets.push_back({.area = {left_, y_, width_, height}, .slide = std::move(slide)});
  if (miss) targets.back().knob = {fraction, std::move(miss)};
  y_ += height + 3;
}

void Widgets::plot(const std::deque<double>& values) {
  const Rectangle area{left_, y_, width_, 46};
  const bool is_shown = is_visible(area.height);
  y_ += area.height + 6;
  if (!is_shown) return;
  canvas_.fill(area, theme_.background, 4);
  Extremes extremes;
  for (const double value : values) extremes.add(value);
  const ColourScale scale({}, extremes);
  const auto point = [&](std::size_t i) {
    return Vector2{
        area.x + 4 +
            (area.width - 8.0) * static_cast<double>(i) / std::max(static_cast<double>(values.size()) - 1, 1.0),
        area.bottom() - 5 - (area.height - 10) * scale.level_of(values[i])};
  };
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!std::isfinite(values[i]))
      canvas_.fill({static_cast<int>(point(i)[0]), area.y, 1, area.height}, Theme::warning, 0, 0.5);
    if (i > 0) canvas_.line(point(i - 1), point(i), 0x3fc1b0, 1.5);
  }
  if (!(extremes.low < extremes.high)) return;
  for (const auto& [end, y] : {std::pair(extremes.high, area.y + 8), {extremes.low, area.bottom() - 9}}) {
    const std::string label = label_of(end, (extremes.high - extremes.low) / 10);
    canvas_.fill({area.x + 2, y - 6, Canvas::width_of(label, {0, 10}) + 4, 13}, theme_.background, 3, 0.7);
    canvas_.text({area.x + 4, y}, label, {theme_.faint, 10});
  }
}

}  // namespace steer::viewer
