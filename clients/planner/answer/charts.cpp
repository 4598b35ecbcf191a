#include "clients/planner/answer/charts.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "base/quantity.hpp"
#include "base/text.hpp"
#include "clients/cli/program/table.hpp"

namespace steer::planner {
namespace {

using pugi::xml_node;

// SVG paths around the origin: a circle, a square, two triangles, a diamond and a cross.
constexpr std::array markers{"M-3.2 0a3.2 3.2 0 1 0 6.4 0a3.2 3.2 0 1 0-6.4 0z",
                             "M-3.3-3.3h6.6v6.6h-6.6z",
                             "M0-5l4.6 8h-9.2z",
                             "M0 5l4.6-8h-9.2z",
                             "M0-5l4.4 5l-4.4 5l-4.4-5z",
                             "M-1.4-4.6h2.8v3.2h3.2v2.8h-3.2v3.2h-2.8v-3.2h-3.2v-2.8h3.2z"};

std::string px(double length) {
  return base::format("{:.1f}", length);
}

// Maps values to the picture's coordinates.
struct AxisScale {
  double low;
  double high;
  double from;
  double to;
  bool is_logarithmic = false;

  double operator()(double value) const {
    if (high <= low) return (from + to) / 2;
    return from +
           (to - from) * (is_logarithmic ? std::log(value / low) / std::log(high / low) : (value - low) / (high - low));
  }

  std::vector<double> ticks() const {
    if (high <= low) return {low};
    std::vector<double> ticks;
    if (is_logarithmic) {
      const int stride = 1 + static_cast<int>(std::log10(high / low) / 8);
      for (int power = static_cast<int>(std::floor(std::log10(low))); std::pow(10, power) <= high * 1.001;
           power += stride) {
        for (const double digit : {1, 2, 5}) {
          if (digit == 1 || high / low < 200) ticks.push_back(digit * std::pow(10, power));
        }
      }
      std::erase_if(ticks, [&](double tick) { return tick < low / 1.001 || tick > high * 1.001; });
      return ticks;
    }
    const double decade = std::pow(10, std::floor(std::log10((high - low) / 3)));
    const double fit = (high - low) / decade;
    const double step = decade * (fit > 15 ? 5 : fit > 7 ? 2 : 1);
    for (int index = 0; index < 12; ++index) {
      if (const double tick = (std::ceil(low / step - 1e-9) + index) * step; tick <= high + step * 1e-6)
        ticks.push_back(tick + 0.0);  // never -0
    }
    return ticks;
  }
};

AxisScale scale_of(const std::set<double>& values, double from, double to, bool starts_at_zero) {
  const double low = *values.begin();
  const double high = *values.rbegin();
  const bool is_logarithmic = low > 0 && high / low > 20;
  return {starts_at_zero && !is_logarithmic ? std::min(low, 0.0) : low, high, from, to, is_logarithmic};
}

xml_node add_picture(xml_node parent, double width, double height, const std::string& label) {
  return add(parent, "svg",
             {{"viewBox", base::format("0 0 {} {}", width, height)},
              {"width", px(width)},
              {"role", "img"},
              {"aria-label", label}});
}

void add_line(xml_node picture, double x1, double y1, double x2, double y2, const std::string& kind) {
  add(picture, "line", {{"x1", px(x1)}, {"y1", px(y1)}, {"x2", px(x2)}, {"y2", px(y2)}, {"class", kind}});
}

void add_text(xml_node picture, double x, double y, const std::string& kind, const std::string& text) {
  add(picture, "text", {{"x", px(x)}, {"y", px(y)}, {"class", kind}}, text);
}

void add_key(xml_node legend, const std::string& colour, const std::string& name) {
  const xml_node item = add(legend, "span");
  add(item, "i", {{"class", colour}});
  add(item, "span", {}, name);
}

xml_node add_marker(xml_node picture, const Style& style, double x, double y) {
  return add(picture, "path",
             {{"d", markers.at(style.marker)},
              {"transform", base::format("translate({} {})", px(x), px(y))},
              {"class", base::format("c{}", style.colour)}});
}

bool is_constant(const Curve& curve) {
  return std::isnan(curve.points.front().first);
}

std::string class_of(const Curve& curve, const Style& style) {
  return base::format("c{} curve{}", style.colour, is_constant(curve) ? " level" : "");
}

void add_key(xml_node legend, const Curve& curve, const Style& style) {
  const xml_node item = add(legend, "span");
  const xml_node sample = add(item, "svg", {{"viewBox", "0 0 28 12"}, {"width", "28"}, {"aria-hidden", "true"}});
  add_line(sample, 0, 6, 28, 6, class_of(curve, style));
  add_marker(sample, style, 14, 6);
  add(item, "span", {}, curve.name);
}

void draw_curve(xml_node picture, const Curve& curve, const Style& style, const AxisScale& x, const AxisScale& y) {
  const xml_node group = add(picture, "g");
  if (is_constant(curve)) {
    const double up = curve.points.front().second;
    add_line(group, x.from, y(up), x.to, y(up), class_of(curve, style));
    add(add_marker(group, style, x.to, y(up)), "title", {},
        base::format("{}: {}", curve.name, base::number_to_text(up)));
    return;
  }
  std::string points;
  for (const auto& [across, up] : curve.points) {
    points += base::format("{},{} ", px(x(across)), px(y(up)));
    add(add_marker(group, style, x(across), y(up)), "title", {},
        base::format("{}: {} at {}", curve.name, base::number_to_text(up), base::number_to_text(across)));
  }
  add(group, "polyline", {{"points", points}, {"class", class_of(curve, style)}});
}

}  // namespace

xml_node add(xml_node parent, const char* name, std::initializer_list<std::pair<const char*, std::string>> attributes,
             const std::string& text) {
  xml_node node = parent.append_child(name);
  for (const auto& [key, value] : attributes) node.append_attribute(key) = base::printable(value).c_str();
  if (!text.empty()) node.text() = base::printable(text).c_str();
  return node;
}

void draw_bars(xml_node parent, const std::vector<Bar>& bars, double seconds) {
  constexpr double row = 18;
  constexpr double heading = 24;
  const xml_node legend = add(parent, "p", {{"class", "legend"}});
  for (const char* activity : activity_names) add_key(legend, activity, activity);
  double bottom = 0;
  for (const Bar& bar : bars) bottom += row + (bar.heading.empty() ? 0 : heading);
  const xml_node picture = add_picture(parent, 960, bottom + 24, "Each component's time");
  const AxisScale x{0, seconds, 110, 925};
  for (const double tick : x.ticks()) {
    add_line(picture, x(tick), heading, x(tick), bottom + 4, "grid");
    add_text(picture, x(tick), bottom + 18, "middle", base::seconds_to_text(tick));
  }
  double top = 0;
  for (const Bar& bar : bars) {
    if (!bar.heading.empty()) add_text(picture, 0, (top += heading) - 6, "heading", cli::shortened(bar.heading, 140));
    add_text(picture, x.from - 8, top + 12, "end", cli::shortened(bar.name, 15));
    for (const auto& [start, end, activity] : bar.spans) {
      if (start >= seconds || end <= start) continue;
      const char* kind = activity_names.at(static_cast<std::size_t>(activity));
      const double width = std::max(0.5, x(std::min(end, seconds)) - x(start));
      add(add(picture, "rect",
              {{"x", px(x(start))}, {"y", px(top)}, {"width", px(width)}, {"height", px(row - 3)}, {"class", kind}}),
          "title", {}, base::format("{} for {}", kind, base::seconds_to_text(end - start)));
    }
    top += row;
  }
}

std::vector<Style> Palette::styles_for(const std::vector<std::string>& names) {
  std::array<std::size_t, most_curves> costs = uses_;
  for (const std::string& name : names) {
    if (const auto known = styles_.find(name); known != styles_.end()) costs.at(known->second.colour) = SIZE_MAX;
  }
  std::vector<Style> styles;
  for (const std::string& name : names) {
    const auto [entry, is_new] = styles_.try_emplace(name);
    if (is_new) {
      const auto colour = static_cast<std::size_t>(std::ranges::min_element(costs) - costs.begin());
      entry->second = {colour, uses_.at(colour)++ % markers.size()};
      costs.at(colour) = SIZE_MAX;
    }
    styles.push_back(entry->second);
  }
  return styles;
}

void draw_curves(xml_node parent, const std::string& x_name, PlotMetric metric, std::vector<Curve> curves,
                 Palette& palette) {
  std::erase_if(curves, [](const Curve& curve) { return curve.points.empty(); });
  const std::size_t all = curves.size();
  curves.resize(std::min(all, most_curves));
  std::set<double> xs;
  std::set<double> ys;
  for (const Curve& curve : curves) {
    for (const auto& [across, up] : curve.points) {
      if (!std::isnan(across)) xs.insert(across);
      ys.insert(up);
    }
  }
  if (xs.size() < 2) return;
  const std::string y_name = metric == PlotMetric::makespan ? "Makespan, in seconds" : "Efficiency η";
  const xml_node figure = add(parent, "figure");
  const xml_node picture = add_picture(figure, 470, 290, base::format("{} against {}", y_name, x_name));
  const AxisScale x = scale_of(xs, 62, 445, false);
  const AxisScale y = metric == PlotMetric::makespan ? scale_of(ys, 245, 30, true)
                                                     : AxisScale{*ys.begin() - 0.01, *ys.rbegin() + 0.01, 245, 30};
  const bool fit = std::ranges::adjacent_find(xs, [&](double a, double b) { return x(b) - x(a) < 34; }) == xs.end();
  for (const double tick : fit ? std::vector(xs.begin(), xs.end()) : x.ticks()) {
    add_line(picture, x(tick), y.from + 4, x(tick), y.to, "grid");
    add_text(picture, x(tick), y.from + 18, "middle", base::number_to_text(tick));
  }
  for (const double tick : y.ticks()) {
    add_line(picture, x.from - 4, y(tick), x.to, y(tick), "grid");
    add_text(picture, x.from - 8, y(tick) + 4, "end", base::number_to_text(tick));
  }
  add_text(picture, 0, 14, "heading", y_name);
  if (all > curves.size())
    add_text(picture, x.to, 14, "end", base::format("the best {} of {} curves", curves.size(), all));
  add_text(picture, (x.from + x.to) / 2, y.from + 38, "middle", x_name);
  const xml_node legend = add(figure, "figcaption", {{"class", "legend"}});
  std::vector<std::string> names(curves.size());
  std::ranges::transform(curves, names.begin(), &Curve::name);
  const std::vector<Style> styles = palette.styles_for(names);
  for (std::size_t index = 0; index < curves.size(); ++index) {
    draw_curve(picture, curves[index], styles[index], x, y);
    add_key(legend, curves[index], styles[index]);
  }
}

}  // namespace steer::planner
