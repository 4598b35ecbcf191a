#include "clients/viewer/plot/layout.hpp"

#include <algorithm>
#include <limits>

namespace steer::viewer {
namespace {

constexpr int between_panels = 38;  // pixels, with one row of the legend

std::vector<std::vector<std::size_t>> curves_by_units(const Plot& plot) {
  std::vector<std::vector<std::size_t>> groups;
  for (std::size_t i = 0; i < plot.curves.size(); ++i) {
    const auto found = std::ranges::find(groups, plot.curves[i].units,
                                         [&](const auto& group) { return plot.curves[group.front()].units; });
    (found == groups.end() ? groups.emplace_back() : *found).push_back(i);
  }
  return groups;
}

ValueRange range_of(const Extremes& extremes, bool is_logarithmic) {
  Settings settings;
  settings.logarithmic = is_logarithmic;
  return ColourScale(settings, extremes).range();
}

// The margin keeps the extremes of a curve off the frame.
ValueRange with_margin(const ValueRange& range, bool is_logarithmic) {
  using Limits = std::numeric_limits<double>;
  constexpr double part = 0.04;
  if (is_logarithmic) {
    const double factor = std::pow(10, part * (std::log10(range[1]) - std::log10(range[0])));
    return {std::max(range[0] / factor, Limits::denorm_min()), std::min(range[1] * factor, Limits::max())};
  }
  const double margin = part * range[1] - part * range[0];
  return {std::max(range[0] - margin, Limits::lowest()), std::min(range[1] + margin, Limits::max())};
}

// An estimate, because only the thread of the canvases may measure text.
int legend_rows_of(const Plot& plot, const std::vector<std::size_t>& curves, int width) {
  std::size_t pixels = 8 * plot.curves[curves.front()].units.size();
  for (const std::size_t curve : curves) pixels += 8 * plot.curves[curve].label.size() + 40;
  return static_cast<int>(std::min<std::size_t>(pixels / width + 1, curves.size()));
}

}  // namespace

// The values are halved, because the width of a range may overflow.
double PlotAxis::fraction_of(double value) const {
  constexpr double farthest = 1e6;
  if (!std::isfinite(value) || (is_logarithmic && value <= 0)) return NAN;
  const auto place = [this](double of) { return is_logarithmic ? std::log10(of) : of / 2; };
  const double fraction = (place(value) - place(range[0])) / (place(range[1]) - place(range[0]));
  return snapped<24>(std::clamp(fraction, -farthest, farthest));
}

Vector2 PlotPanel::to_pixel(double at, double value) const {
  return {area.x + x.fraction_of(at) * area.width, area.bottom() - y.fraction_of(value) * area.height};
}

PlotAxis x_axis_of(const Plot& plot) {
  if (plot.x_range) return {*plot.x_range};
  Extremes extremes;
  for (const double x : plot.x) extremes.add(x);
  return {range_of(extremes, false)};
}

std::vector<PlotPanel> panels_of(const Plot& plot, const Settings& settings) {
  const Rectangle whole = plot_area(settings.camera.size);
  const std::vector<std::vector<std::size_t>> groups = curves_by_units(plot);
  const auto count = static_cast<int>(groups.size());
  const PlotAxis x = x_axis_of(plot);
  std::vector<PlotPanel> panels;
  for (int i = 0; i < count; ++i) {
    const int pitch = (whole.height + between_panels) / count;
    const int bottom = whole.bottom() - (count - 1 - i) * pitch;
    const int rows = std::min(legend_rows_of(plot, groups[i], whole.width), 1 + pitch / 4 / legend_row_height);
    const int height = std::max(pitch - between_panels - (rows - 1) * legend_row_height, 1);
    Extremes extremes;
    for (const std::size_t curve : groups[i]) {
      for (const double value : plot.curves[curve].values) extremes.add(value);
    }
    const ValueRange automatic = with_margin(range_of(extremes, settings.logarithmic), settings.logarithmic);
    const PlotAxis y{i == 0 ? settings.range.value_or(automatic) : automatic, settings.logarithmic};
    panels.push_back({{whole.x, bottom - height, whole.width, height}, x, y, groups[i], rows});
  }
  return panels;
}

int least_height_of(const Plot& plot) {
  constexpr int least_panel = 48;
  const int margins = smallest_picture[1] - plot_area(smallest_picture).height;
  return margins + static_cast<int>(curves_by_units(plot).size()) * (least_panel + between_panels) - between_panels;
}

// Where points lie closer than a pointer can tell apart, the height of the pointer chooses among them.
std::optional<std::size_t> point_near(const Plot& plot, const Settings& settings, const Pixel& pixel) {
  constexpr double reach = 2;  // pixels
  std::optional<std::size_t> nearest;
  std::pair least(HUGE_VAL, HUGE_VAL);
  for (const PlotPanel& panel : panels_of(plot, settings)) {
    for (std::size_t i = 0; panel.area.contains(pixel) && i < plot.x.size(); ++i) {
      for (const std::size_t curve : panel.curves) {
        const auto [x, y] = panel.to_pixel(plot.x[i], plot.curves[curve].values[i]);
        const double across = std::abs(x - pixel[0] - 0.5);
        const std::pair distance(std::max(across, reach), std::fmin(std::hypot(across, y - pixel[1] - 0.5), HUGE_VAL));
        if (distance < least) least = distance, nearest = i;
      }
    }
  }
  return nearest;
}

}  // namespace steer::viewer
