#include "clients/viewer/drawing/box.hpp"

#include <algorithm>

#include "clients/viewer/drawing/ticks.hpp"
#include "xml-schema/text.hpp"

namespace steer::viewer {
namespace {

using Edge = std::array<Vector, 2>;

std::string title_of(int axis, const std::string& units) {
  return units.empty() ? axis_names.at(axis) : schema::say("{} ({})", axis_names.at(axis), units);
}

Pixel round(const Range& at) {
  const auto whole = [](double x) { return static_cast<int>(std::floor(std::clamp(x, -1e6, 1e6))); };
  return {whole(at[0]), whole(at[1])};
}

// The end of an axis that is further from the camera, or the nearer one.
double end_of(const Projection& projection, int axis, bool near) {
  return projection.bounds.at(axis).at((projection.towards.at(axis) > 0) == near ? 1 : 0);
}

// One of the four along an axis, by whether it is near on each of the other two.
Edge edge_of(const Projection& projection, int axis, bool first_is_near, bool second_is_near) {
  const auto [u, v] = axes_across(axis);
  Edge edge{};
  for (std::size_t end = 0; end < 2; ++end) {
    edge[end].at(axis) = projection.bounds.at(axis)[end];
    edge[end].at(u) = end_of(projection, u, first_is_near);
    edge[end].at(v) = end_of(projection, v, second_is_near);
  }
  return edge;
}

std::vector<Tick> ticks_on(const Projection& projection, int axis) {
  const Range& range = projection.bounds.at(axis);
  const double length = (range[1] - range[0]) * projection.factor.at(axis) * projection.scale;
  const double count =
      std::max(std::abs(projection.right.at(axis)) / 50, std::abs(projection.up.at(axis)) / 40) * length;
  return count < 0.5 ? std::vector<Tick>() : ticks_in(range, std::min(count, 8.0));
}

void draw(Canvas& canvas, const Projection& projection, const Edge& edge, Colour colour, double opacity) {
  canvas.line(projection.to_pixel(edge[0]), projection.to_pixel(edge[1]), colour, 1, opacity);
}

// It labels the edge of the outline that is lowest, or leftmost for z.
void label_axis(Canvas& canvas, const Projection& projection, int axis, const Theme& theme, const std::string& units) {
  const auto middle = [&](const Edge& edge) {
    Vector point = edge[0];
    point.at(axis) = projection.middle.at(axis);
    return projection.to_pixel(point);
  };
  Edge edge = edge_of(projection, axis, true, false);
  const Edge other = edge_of(projection, axis, false, true);
  if (axis == 2 ? middle(other)[0] < middle(edge)[0] : middle(other)[1] > middle(edge)[1]) edge = other;
  const std::vector<Tick> ticks = ticks_on(projection, axis);
  if (ticks.empty()) return;

  const double length = std::hypot(projection.right.at(axis), projection.up.at(axis));
  Range out{projection.up.at(axis) / length, projection.right.at(axis) / length};
  if (axis == 2 ? out[0] > 0 : out[1] < 0) out = {-out[0], -out[1]};
  // The text's nearest corner is `gap` from the edge. Returns how far its furthest is.
  const auto put = [&](const Range& at, double gap, const std::string& words, const Type& type) {
    const double half = std::abs(out[0]) * Canvas::width_of(words, type) / 2 + std::abs(out[1]) * 6;
    canvas.text(round({at[0] + out[0] * (gap + half), at[1] + out[1] * (gap + half)}), words, type);
    return gap + 2 * half;
  };
  double reach = 0;
  for (const Tick& tick : ticks) {
    Vector point = edge[0];
    point.at(axis) = tick.value;
    const Range at = projection.to_pixel(point);
    canvas.line(at, {at[0] + 5 * out[0], at[1] + 5 * out[1]}, theme.faint);
    reach = std::max(reach, put(at, 10, tick.label, {theme.faint, 12, Align::centre}));
  }
  put(middle(edge), reach + 8, title_of(axis, units), {theme.text, 13, Align::centre});
}

void draw_flat_axes(Canvas& canvas, const Projection& projection, const Theme& theme, const std::string& units) {
  const auto [u, v] = axes_across(projection.axis);
  const auto pixel_of = [&, across = u, above = v](double x, double y) {
    Vector point = projection.middle;
    point.at(across) = x;
    point.at(above) = y;
    const Range at = projection.to_pixel(point);
    return round({at[0] + 0.5, at[1] + 0.5});
  };
  const Range xs = projection.visible(u);
  const Range ys = projection.visible(v);
  const auto [left, top] = pixel_of(xs[0], ys[1]);
  const auto [right, bottom] = pixel_of(xs[1], ys[0]);
  const Rectangle& viewport = projection.viewport;
  if (left > viewport.right() || right < viewport.x || top > viewport.bottom() || bottom < viewport.y) return;
  for (const int y : {top - 1, bottom}) canvas.fill({left - 1, y, right - left + 2, 1}, theme.line);
  for (const int x : {left - 1, right}) canvas.fill({x, top, 1, bottom - top}, theme.line);
  for (const Tick& tick : ticks_in(xs, (right - left) / 80.0)) {
    const int x = pixel_of(tick.value, ys[0])[0];
    canvas.fill({x - (x < right ? 1 : 0), bottom, 1, 6}, theme.faint);
    canvas.text({x, bottom + 16}, tick.label, {theme.faint, 12, Align::centre});
  }
  for (const Tick& tick : ticks_in(ys, (bottom - top) / 55.0)) {
    const int y = pixel_of(xs[0], tick.value)[1];
    canvas.fill({left - 6, y - (y < bottom ? 1 : 0), 6, 1}, theme.faint);
    canvas.text({left - 10, y}, tick.label, {theme.faint, 12, Align::right});
  }
  canvas.text({(left + right) / 2, bottom + 36}, title_of(u, units), {theme.text, 13, Align::centre});
  canvas.text({left - 10, top - 18}, title_of(v, units), {theme.text, 13, Align::right});
}

}  // namespace

void draw_box_behind(Canvas& canvas, const Projection& projection, const Theme& theme) {
  if (projection.axis != no_axis) return;
  canvas.clip(projection.viewport);
  for (int axis = 0; axis < 3; ++axis) {
    for (const Tick& tick : ticks_on(projection, axis)) {
      for (const int along : axes_across(axis)) {
        Edge line = edge_of(projection, along, false, false);
        line[0].at(axis) = line[1].at(axis) = tick.value;
        draw(canvas, projection, line, theme.line, 0.3);
      }
    }
    for (const auto& [first, second] : {std::pair(false, false), {true, false}, {false, true}})
      draw(canvas, projection, edge_of(projection, axis, first, second), theme.line, 1);
  }
  canvas.clip();
}

void draw_box_in_front(Canvas& canvas, const Projection& projection, const Theme& theme, const std::string& units) {
  if (projection.axis != no_axis) return draw_flat_axes(canvas, projection, theme, units);
  canvas.clip(projection.viewport);
  for (int axis = 0; axis < 3; ++axis) {
    draw(canvas, projection, edge_of(projection, axis, true, true), theme.faint, 0.25);
    label_axis(canvas, projection, axis, theme, units);
  }
  canvas.clip();
}

}  // namespace steer::viewer
