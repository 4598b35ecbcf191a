#include "clients/viewer/plot/plot.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "clients/viewer/canvas/ticks.hpp"
#include "clients/viewer/plot/layout.hpp"

namespace steer::viewer {
namespace {

// The colours can be read on both backgrounds. When all are taken, they come again in a lighter or darker shade.
Colour colour_of_curve(std::size_t curve, const Theme& theme) {
  constexpr std::array<Colour, 8> colours{0x3d94f0, 0xf08a24, 0x35b56a, 0xe5484d,
                                          0xa879e8, 0x22b8c4, 0xc9b21e, 0xe873b8};
  return mix(colours.at(curve % colours.size()), theme.text, static_cast<int>(curve / colours.size() % 3) * 85);
}

int pixel_of(double position, int first, int end) {
  return std::clamp(static_cast<int>(std::floor(position)), first - 1, end);
}

Ticks ticks_upwards(const PlotPanel& panel) {
  const ValueRange& range = panel.y.range;
  const double count = std::max(panel.area.height / 45.0, std::min(panel.area.height / 22.0, 4.0));
  if (!panel.y.is_logarithmic || range[1] / 10 < range[0]) return ticks_in(range, count);
  // One mark alone gives no scale.
  const Ticks sparse = logarithmic_ticks_in(range, count);
  return sparse.ticks.size() >= 2 ? sparse : logarithmic_ticks_in(range, std::max(2 * count, 7.0));
}

void draw_frame(Canvas& canvas, const PlotPanel& panel, const Ticks& across, const Ticks& upwards, bool is_lowest,
                const Theme& theme) {
  const Rectangle& area = panel.area;
  for (const Tick& tick : across.ticks) {
    const int x = pixel_of(area.x + panel.x.fraction_of(tick.value) * area.width - 0.5, area.x, area.right());
    canvas.fill({x, area.y, 1, area.height}, theme.line, 0, 0.3);
    canvas.fill({x, area.bottom(), 1, is_lowest ? 6 : 4}, theme.faint);
    const TextStyle style{theme.faint, 12, Align::centre};
    if (is_lowest) canvas.text({x, area.bottom() + 16}, tick.label, style);
  }
  for (const Tick& tick : upwards.ticks) {
    const int y = pixel_of(area.bottom() - panel.y.fraction_of(tick.value) * area.height, area.y, area.bottom());
    canvas.fill({area.x, y, area.width, 1}, theme.line, 0, 0.3);
    canvas.fill({area.x - 6, y, 6, 1}, theme.faint);
    canvas.text({area.x - 10, y}, tick.label, {theme.faint, 12, Align::right});
  }
  for (const int y : {area.y - 1, area.bottom()}) canvas.fill({area.x - 1, y, area.width + 2, 1}, theme.line);
  for (const int x : {area.x - 1, area.right()}) canvas.fill({x, area.y, 1, area.height}, theme.line);
}

// The units and the offset of the labels stand above the labels, and the curves' names follow them.
void draw_legend(Canvas& canvas, const Plot& plot, const PlotPanel& panel, const Tick& offset, const Theme& theme) {
  constexpr int key = 22;  // pixels, of the line before a name
  constexpr int gap = 16;
  const Rectangle& area = panel.area;
  const int last_row = area.y - 16;
  int y = last_row - (panel.legend_rows - 1) * legend_row_height;
  const std::string& units = plot.curves[panel.curves.front()].units;
  const std::string title = offset.value == 0 ? units : offset.label + (units.empty() ? "" : " " + units) + " +";
  const TextStyle style{theme.text, 13, Align::left, false, area.width - key};
  const int start = std::max(area.x - 10 - Canvas::width_of(title, style), 4);
  const int left = std::max(start + canvas.text({start, last_row}, title, style) + gap, area.x + 6);
  int x = left;
  for (std::size_t i = 0; i < panel.curves.size(); ++i) {
    const std::string& label = plot.curves[panel.curves[i]].label;
    const int width = key + Canvas::width_of(label, style);
    if (x > left && x + width > area.right() && y < last_row) x = left, y += legend_row_height;
    const int kept_free = y == last_row && i + 1 < panel.curves.size() ? 50 : 0;
    if (x > left && x + width + kept_free > area.right()) {
      canvas.text({x, y}, base::format("{} more", panel.curves.size() - i), {theme.faint, 12});
      return;
    }
    canvas.fill({x, y - 1, key - 6, 3}, colour_of_curve(panel.curves[i], theme));
    canvas.text({x + key, y}, label, {theme.text, 13, Align::left, false, area.right() - x - key});
    x += width + gap;
  }
}

// A point gets a dot if the points are few, or if no line reaches it.
void draw_curve(Canvas& canvas, const std::vector<double>& x, const Curve& curve, const PlotPanel& panel,
                Colour colour) {
  constexpr int dot_pitch = 12;  // pixels
  const Rectangle& area = panel.area;
  const bool has_dots = std::ssize(x) * dot_pitch <= area.width;
  const auto point = [&](std::size_t i) {
    return i < x.size() ? panel.to_pixel(x[i], curve.values[i]) : Vector2{NAN, NAN};
  };
  const auto is_shown = [](const Vector2& at) { return std::isfinite(at[0] + at[1]); };
  const auto is_inside = [&](const Vector2& at) {
    return at[0] >= area.x && at[0] <= area.right() && at[1] >= area.y && at[1] <= area.bottom();
  };
  canvas.clip(Rectangle{area.x - 1, area.y - 1, area.width + 2, area.height + 2});
  for (std::size_t i = 1; i < x.size(); ++i) canvas.line(point(i - 1), point(i), colour, 2);
  canvas.clip();
  for (std::size_t i = 0; i < x.size(); ++i) {
    const Vector2 at = point(i);
    const bool is_alone = (i == 0 || !is_shown(point(i - 1))) && !is_shown(point(i + 1));
    const int radius = has_dots ? 3 : 2;
    if (is_inside(at) && (has_dots || is_alone)) {
      canvas.fill({static_cast<int>(std::lround(at[0])) - radius, static_cast<int>(std::lround(at[1])) - radius,
                   2 * radius, 2 * radius},
                  colour, radius);
    }
  }
}

}  // namespace

void draw_plot(Canvas& canvas, const Plot& plot, const Settings& settings) {
  const Theme& theme = theme_of(settings);
  const Plot shown = thinned(plot, settings);
  const Rectangle whole = plot_area(settings.camera.size);
  const Ticks across = ticks_in(x_axis_of(shown).range, whole.width / 80.0);
  for (const PlotPanel& panel : panels_of(shown, settings)) {
    const Ticks upwards = ticks_upwards(panel);
    draw_frame(canvas, panel, across, upwards, panel.area.bottom() == whole.bottom(), theme);
    draw_legend(canvas, shown, panel, upwards.offset, theme);
    for (const std::size_t i : panel.curves)
      draw_curve(canvas, shown.x, shown.curves[i], panel, colour_of_curve(i, theme));
  }
  canvas.text({whole.x + whole.width / 2, whole.bottom() + 36}, axis_title(plot.x_label, across.offset, plot.x_units),
              {theme.text, 13, Align::centre, false, whole.width});
  canvas.text({18, 24}, plot.title, {theme.text, 17, Align::left, true, settings.camera.size[0] - 36});
}

}  // namespace steer::viewer
