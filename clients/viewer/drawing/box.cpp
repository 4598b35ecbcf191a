// Draws the box around the data, with axes in physical coordinates.
#include <algorithm>

#include "clients/viewer/canvas/ticks.hpp"
#include "clients/viewer/drawing/figure.hpp"

namespace steer::viewer {
namespace {

using Edge = std::array<Vector, 2>;

Pixel round(const Vector2& at) {
  const auto whole = [](double x) { return static_cast<int>(std::floor(std::clamp(x, -1e6, 1e6))); };
  return {whole(at[0]), whole(at[1])};
}

// The end of an axis that is nearer to the camera if `near` is true, or else the further end.
double end_of(const Projection& projection, int axis, bool near) {
  return projection.bounds.at(axis).at((projection.towards.at(axis) > 0) == near ? 1 : 0);
}

// One of the four box edges along `axis`. The flags choose the near or the far end on each of the other two axes.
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

// The edges along `axis` at which this many of the two faces are turned to the camera: 0 behind the data, 1 on the
// outline, and 2 in front. With perspective, the eye may lie between two opposite faces, and see neither from outside.
std::vector<Edge> edges_of(const Projection& projection, int axis, int faces) {
  const auto is_seen = [&](int normal, bool near) {
    const double eye = Projection::eye_distance * std::abs(projection.towards.at(normal));
    return near && (!projection.has_perspective || eye > projection.lengths.at(normal) / 2) ? 1 : 0;
  };
  const auto [u, v] = axes_across(axis);
  std::vector<Edge> edges;
  for (const auto& [first, second] : {std::pair(false, false), {true, false}, {false, true}, {true, true}}) {
    if (is_seen(u, first) + is_seen(v, second) == faces) edges.push_back(edge_of(projection, axis, first, second));
  }
  return edges;
}

Ticks ticks_on(const Projection& projection, int axis) {
  const ValueRange& range = projection.bounds.at(axis);
  const double length = projection.lengths.at(axis) * projection.scale;
  const double count =
      std::max(std::abs(projection.right.at(axis)) / 50, std::abs(projection.up.at(axis)) / 40) * length;
  return count < 0.5 ? Ticks() : ticks_in(range, std::min(count, 8.0));
}

void draw(Canvas& canvas, const Projection& projection, const Edge& edge, Colour colour, double opacity) {
  canvas.line(projection.to_pixel(edge[0]), projection.to_pixel(edge[1]), colour, 1, opacity);
}

// Labels the lowest edge of the outline, or the leftmost edge for z. `taken` has the areas of all labels so far.
void label_axis(Canvas& canvas, const Projection& projection, int axis, const Theme& theme, const Caption& caption,
                std::vector<Rectangle>& taken) {
  const auto middle = [&](const Edge& edge) {
    Vector point = edge[0];
    point.at(axis) = projection.middle.at(axis);
    return projection.to_pixel(point);
  };
  const std::vector<Edge> outline = edges_of(projection, axis, 1);
  const Ticks marks = ticks_on(projection, axis);
  if (marks.ticks.empty() || outline.empty()) return;
  const Edge edge = std::ranges::min(outline, {}, [&](const Edge& one) {
    const auto [x, y] = middle(one);
    return axis == 2 ? x : x / 1000 - y;
  });

  const Vector2 from = projection.to_pixel(edge[0]);
  const Vector2 to = projection.to_pixel(edge[1]);
  const double length = std::hypot(to[0] - from[0], to[1] - from[1]);
  if (length < 1) return;
  Vector2 out{snapped<20>((from[1] - to[1]) / length), snapped<20>((to[0] - from[0]) / length)};
  const Vector2 centre = projection.to_pixel(projection.middle);
  const double outwards = out[0] * (from[0] - centre[0]) + out[1] * (from[1] - centre[1]);
  const bool points_right_or_up = axis == 2 ? out[0] > 0 : out[1] < 0;
  if (std::abs(outwards) > 1 ? outwards < 0 : points_right_or_up) out = {-out[0], -out[1]};
  // The area of a text whose nearest corner is `gap` pixels from the edge.
  const auto area_of = [&](const Vector2& at, double gap, int width) {
    const double half = std::abs(out[0]) * width / 2 + std::abs(out[1]) * 6;
    const auto [x, y] = round({at[0] + out[0] * (gap + half), at[1] + out[1] * (gap + half)});
    return Rectangle{x - width / 2, y - 6, width, 12};
  };
  const Rectangle& viewport = projection.viewport;
  double reach = 0;
  for (const Tick& tick : marks.ticks) {
    Vector point = edge[0];
    point.at(axis) = tick.value;
    const Vector2 at = projection.to_pixel(point);
    canvas.line(at, {at[0] + 5 * out[0], at[1] + 5 * out[1]}, theme.faint);
    const TextStyle style{theme.faint, 12};
    const Rectangle area = area_of(at, 10, Canvas::width_of(tick.label, style));
    reach = std::max(reach, 10 + std::abs(out[0]) * area.width + std::abs(out[1]) * 12);
    // A number that is cut off, or that overlaps another number, would be misread.
    const bool is_whole = viewport.contains({area.x, area.y}) && viewport.contains({area.right(), area.bottom()});
    const auto is_near = [&](const Rectangle& label) {
      return area.x < label.right() + 6 && label.x < area.right() + 6 && std::abs(area.y - label.y) < 12;
    };
    if (!is_whole || std::ranges::any_of(taken, is_near)) continue;
    canvas.text({area.x, area.y + 6}, tick.label, style);
    taken.push_back(area);
  }

  const std::string title = axis_title(caption.label_of(axis), marks.offset, caption.length_units);
  const TextStyle style{theme.text, 13};
  Rectangle area = area_of(middle(edge), reach + 8, Canvas::width_of(title, style));
  if (axis == 2 && area.x < viewport.x) area.y = round(projection.to_pixel(edge[1]))[1] - 30;
  if (!viewport.contains(round(middle(edge)))) return;
  area.y = std::clamp(area.y, viewport.y + 2, viewport.bottom() - 16);
  canvas.text({std::max(std::min(area.x, viewport.right() - area.width), viewport.x + 4), area.y + 6}, title, style);
}

void draw_flat_axes(Canvas& canvas, const Projection& projection, const Theme& theme, const Caption& caption) {
  const auto [u, v] = axes_across(projection.axis);
  const auto pixel_of = [&, first = u, second = v](double x, double y) {
    Vector point = projection.middle;
    point.at(first) = x;
    point.at(second) = y;
    const Vector2 at = projection.to_pixel(point);
    return round({at[0] + 0.5, at[1] + 0.5});
  };
  const ValueRange xs = projection.visible(u);
  const ValueRange ys = projection.visible(v);
  const auto [left, top] = pixel_of(xs[0], ys[1]);
  const auto [right, bottom] = pixel_of(xs[1], ys[0]);
  const Rectangle& viewport = projection.viewport;
  if (left > viewport.right() || right < viewport.x || top > viewport.bottom() || bottom < viewport.y) return;
  for (const int y : {top - 1, bottom}) canvas.fill({left - 1, y, right - left + 2, 1}, theme.line);
  for (const int x : {left - 1, right}) canvas.fill({x, top, 1, bottom - top}, theme.line);
  const Ticks across = ticks_in(xs, (right - left) / 80.0);
  const Ticks upwards = ticks_in(ys, (bottom - top) / 55.0);
  for (const Tick& tick : across.ticks) {
    const int x = pixel_of(tick.value, ys[0])[0];
    canvas.fill({x - (x < right ? 1 : 0), bottom, 1, 6}, theme.faint);
    canvas.text({x, bottom + 16}, tick.label, {theme.faint, 12, Align::centre});
  }
  for (const Tick& tick : upwards.ticks) {
    const int y = pixel_of(xs[0], tick.value)[1];
    canvas.fill({left - 6, y - (y < bottom ? 1 : 0), 6, 1}, theme.faint);
    canvas.text({left - 10, y}, tick.label, {theme.faint, 12, Align::right});
  }
  canvas.text({(left + right) / 2, bottom + 36}, axis_title(caption.label_of(u), across.offset, caption.length_units),
              {theme.text, 13, Align::centre});
  const std::string title = axis_title(caption.label_of(v), upwards.offset, caption.length_units);
  const TextStyle style{theme.text, 13};
  canvas.text({std::max(left - 10 - Canvas::width_of(title, style), 4), top - 18}, title, style);
}

}  // namespace

void draw_box_behind(Canvas& canvas, const Projection& projection, const Theme& theme) {
  if (projection.axis != no_axis) return;
  canvas.clip(projection.viewport);
  for (int axis = 0; axis < 3; ++axis) {
    for (const Tick& tick : ticks_on(projection, axis).ticks) {
      for (const int along : axes_across(axis)) {
        Edge line = edge_of(projection, along, false, false);
        line[0].at(axis) = line[1].at(axis) = tick.value;
        draw(canvas, projection, line, theme.line, 0.3);
      }
    }
    for (const int faces : {0, 1}) {
      for (const Edge& edge : edges_of(projection, axis, faces)) draw(canvas, projection, edge, theme.line, 1);
    }
  }
  canvas.clip();
}

void draw_box_in_front(Canvas& canvas, const Projection& projection, const Theme& theme, const Caption& caption) {
  if (projection.axis != no_axis) return draw_flat_axes(canvas, projection, theme, caption);
  canvas.clip(projection.viewport);
  std::vector<Rectangle> taken;
  for (int axis = 0; axis < 3; ++axis) {
    for (const Edge& edge : edges_of(projection, axis, 2)) draw(canvas, projection, edge, theme.faint, 0.25);
    label_axis(canvas, projection, axis, theme, caption, taken);
  }
  canvas.clip();
}

}  // namespace steer::viewer
