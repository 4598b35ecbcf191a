#include "clients/viewer/drawing/figure.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "base/text.hpp"
#include "clients/viewer/canvas/ticks.hpp"
#include "clients/viewer/drawing/field_plot.hpp"

namespace steer::viewer {
namespace {

constexpr int margin = 18;

std::string with_units(const std::string& text, const std::string& units) {
  return units.empty() ? text : text + " " + units;
}

void draw_fragments(Canvas& canvas, const Picture& picture) {
  const Rectangle& viewport = picture.projection.viewport;
  const Fragment* next = picture.fragments.data();
  for (int y = viewport.y; y < viewport.bottom(); ++y) {
    for (Colour& pixel : std::span(canvas.row(y) + viewport.x, viewport.width)) {
      const auto [red, green, blue, alpha] = (next++)->rgba;
      if (alpha == 0) continue;
      const Colour under = alpha == 255 ? 0 : mix(pixel, 0, alpha);
      pixel = std::min(red_of(under) + red, 255) << 16 | std::min(green_of(under) + green, 255) << 8 |
              std::min(blue_of(under) + blue, 255);
    }
  }
}

// Tints the pixels of each rank, outlines them, and writes the rank's number on the pixel nearest to their centre.
void draw_owners(Canvas& canvas, const Picture& picture) {
  struct RankArea {
    Colour colour = 0;
    double count = 0;
    Vector2 sum{};
    Pixel label{};
    double distance = HUGE_VAL;
  };
  const Rectangle& viewport = picture.projection.viewport;
  const bool is_cloud = picture.caption.datum->kind == schema::DatumKind::particles;
  std::map<std::uint32_t, RankArea> areas;
  const auto for_each_owned = [&](auto visit) {
    for (int i = 0; i < std::ssize(picture.owners); ++i) {
      if (picture.owners[i] != 0 && (!is_cloud || picture.fragments[i].rgba[3] != 0))
        visit(areas[picture.owners[i]], i, viewport.x + i % viewport.width, viewport.y + i / viewport.width);
    }
  };
  for_each_owned([&](RankArea& area, int i, int x, int y) {
    const std::uint32_t owner = picture.owners[i];
    if (area.count++ == 0) area.colour = colour_of_rank(owner - 1);
    area.sum = {area.sum[0] + x, area.sum[1] + y};
    const auto differs = [&](int other) { return picture.owners[other] != owner && picture.owners[other] != 0; };
    const bool is_border =
        !is_cloud && ((x > viewport.x && differs(i - 1)) || (y > viewport.y && differs(i - viewport.width)));
    canvas.row(y)[x] = is_border ? 0xffffff : mix(canvas.row(y)[x], area.colour, is_cloud ? 200 : 90);
  });
  for_each_owned([&](RankArea& area, int, int x, int y) {
    const double distance = std::abs(x - area.sum[0] / area.count) + std::abs(y - area.sum[1] / area.count);
    if (distance < area.distance) area.distance = distance, area.label = {x, y};
  });
  for (const auto& [owner, area] : areas) {
    if (area.count < (is_cloud ? 100 : 900)) continue;
    const std::string label = base::format("{}{}", areas.size() <= 16 ? "rank " : "", owner - 1);
    const TextStyle style{0x15171c, 12, Align::centre, true};
    const int half = Canvas::width_of(label, style) / 2 + 6;
    canvas.fill({area.label[0] - half, area.label[1] - 9, 2 * half, 19}, area.colour, 5);
    canvas.text(area.label, label, style);
  }
}

void draw_colour_bar(Canvas& canvas, const Picture& picture, const Theme& theme) {
  const ColourScale& scale = picture.legend.scale;
  const auto [width, height] = picture.settings.camera.size;
  const int length = std::min(height - 180, std::max(height * 3 / 5, 200));
  const Rectangle bar{width - 112, (height - length) / 2 + 24, 18, length};
  const auto write_above = [&](int y, const std::string& text, Colour colour) {
    const TextStyle style{colour, 13, Align::left, false, 240};
    const int right = picture.settings.camera.size[0] - 6;
    canvas.text({std::min(bar.x, right - std::min(Canvas::width_of(text, style), style.max_width)), y}, text, style);
  };
  const Ticks marks = scale.is_logarithmic() ? logarithmic_ticks_in(scale.range(), length / 42.0)
                                             : ticks_in(scale.range(), length / 42.0, true);
  int line = bar.y - 22;
  if (marks.offset.value != 0) write_above(std::exchange(line, line - 17), marks.offset.label + " +", theme.text);
  const std::string& units = picture.caption.colours.units;
  if (!units.empty()) write_above(std::exchange(line, line - 17), units, theme.faint);
  write_above(line, picture.legend.title, theme.text);
  for (int i = 0; i < length; ++i)
    canvas.fill({bar.x, bar.y + i, bar.width, 1}, scale.colour_at(1 - (i + 0.5) / length));

  const auto y_of = [&](double value) {
    return bar.bottom() - 1 - static_cast<int>(scale.level_of(value) * (length - 1));
  };
  const auto mark = [&](double value, const std::string& label, Colour colour) {
    canvas.fill({bar.right(), y_of(value), 4, 1}, colour);
    canvas.text({bar.right() + 8, y_of(value)}, label, {colour, 12});
  };
  for (const Tick& end : marks.ends) mark(end.value, end.label, theme.text);
  for (const Tick& tick : marks.ticks) {
    if (y_of(tick.value) > bar.y + 15 && y_of(tick.value) < bar.bottom() - 16)
      mark(tick.value, tick.label, theme.faint);
  }
  if (picture.caption.is_contoured_by_colours()) {
    for (const double value : picture.legend.line_values) {
      if (value >= scale.range()[0] && value <= scale.range()[1])
        canvas.fill({bar.x, y_of(value), bar.width, 1}, ink_on(scale.colour_at(scale.level_of(value))));
    }
    for (const double value : picture.legend.isovalues) canvas.fill({bar.x - 7, y_of(value) - 1, 7, 2}, theme.text);
  }
  int below = bar.bottom() + 16;
  const auto add_key = [&](Colour colour, const char* meaning) {
    canvas.fill({bar.x, below, bar.width, 14}, colour);
    canvas.text({bar.right() + 8, below + 7}, meaning, {theme.text, 12});
    below += 20;
  };
  if (picture.legend.extremes.has_non_finite) add_key(scale.colour_at(NAN), "not finite");
  if (picture.legend.extremes.has_holes) add_key(theme.control, "no rank");
}

void describe_field(const Picture& picture, const FetchPlan& plan, std::vector<std::string>& facts) {
  const Caption& caption = picture.caption;
  std::vector<std::string> sizes;
  for (const FieldAxis& axis : std::span(plan.axes).first(caption.datum->dimension))
    sizes.push_back(axis.end - axis.begin == axis.size ? base::format("{}", axis.size)
                                                       : base::format("{}:{}", axis.begin, axis.end));
  facts.push_back(base::join(sizes, " × ") + (caption.on_cells ? " cells" : " points"));
  if (std::ranges::max(plan.stride) > 1)
    facts.push_back("stride " + base::to_text(std::span(plan.stride).first(caption.datum->dimension)));
  for (int axis = 0; std::cmp_less(axis, caption.datum->dimension) && (caption.datum->dimension == 3 || picture.plot);
       ++axis) {
    if (const auto& slice = plan.slices.at(axis))
      facts.push_back(
          with_units(base::format("{} = {}", caption.label_of(axis),
                                  text_within(plan.centre(axis, *slice), picture.legend.bounds.at(axis), 5)),
                     caption.length_units));
  }
  if (caption.is_staggered) facts.push_back(caption.colours.id + " is interpolated");
  if (picture.plot && picture.legend.extremes.has_non_finite) facts.emplace_back("some values are not finite");
  if (picture.plot && picture.legend.extremes.has_holes) facts.emplace_back("some cells have no rank");
  if (picture.plot && picture.settings.logarithmic && picture.legend.extremes.low <= 0)
    facts.emplace_back("values up to 0 are left out");
}

void describe_line(const Picture& picture, std::vector<std::string>& facts) {
  const Caption& caption = picture.caption;
  const auto name = [](const client::Position& end) {
    std::vector<std::string> numbers(end.size());
    std::ranges::transform(end, numbers.begin(), [](double x) { return base::format("{}", x); });
    return base::join(numbers, ", ");
  };
  facts.push_back(with_units(base::format("{} samples from ({}) to ({})", caption.fetched, name(caption.line.front()),
                                          name(caption.line.back())),
                             caption.length_units));
  if (picture.legend.extremes.has_non_finite) facts.emplace_back("some are outside, or not finite");
  if (picture.settings.logarithmic && picture.legend.extremes.low <= 0)
    facts.emplace_back("values up to 0 are left out");
}

void describe_contours(const Picture& picture, std::vector<std::string>& facts) {
  const Caption& caption = picture.caption;
  const Legend& legend = picture.legend;
  const std::string of = caption.is_contoured_by_colours() ? "" : " of " + caption.contoured.id;
  const auto text_of = [&](double value) { return text_within(value, legend.isorange, 4); };
  for (const double value : legend.isovalues)
    facts.push_back(with_units(base::format("isosurface{} at {}", of, text_of(value)), caption.contoured.units));
  if (legend.line_values.empty()) return;
  std::vector<double> values = legend.line_values;
  std::ranges::sort(values);
  std::vector<std::string> texts(values.size());
  std::ranges::transform(values, texts.begin(), text_of);
  facts.push_back(with_units(
      texts.size() <= 4 ? base::format("contours{} at {}", of, base::join(texts, ", "))
                        : base::format("{} contours{} from {} to {}", texts.size(), of, texts.front(), texts.back()),
      caption.contoured.units));
}

std::string facts_of(const Picture& picture) {
  const Caption& caption = picture.caption;
  std::vector<std::string> facts;
  if (!caption.line.empty()) {
    describe_line(picture, facts);
  } else if (caption.plan) {
    describe_field(picture, *caption.plan, facts);
  } else {
    facts.push_back(base::format("{} {}{}", caption.fetched,
                                 caption.datum->kind == schema::DatumKind::mesh ? "cell" : "particle",
                                 caption.fetched == 1 ? "" : "s"));
    if (caption.cut) facts.back() += " selected";
    if (caption.thinning > 1) facts.push_back(base::format("1 in {}", caption.thinning));
  }
  describe_contours(picture, facts);
  for (int axis = 0; axis < 3; ++axis) {
    if (picture.projection.is_resized.at(axis) && axis != picture.projection.axis)
      facts.push_back(base::format("{} is not to scale", caption.label_of(axis)));
  }
  if (caption.coarseness > 1) facts.push_back(base::format("slow link: 1/{} resolution", caption.coarseness));
  if (caption.vectors && picture.legend.longest_arrow > 0) {
    facts.push_back(
        with_units(base::format("longest arrow: {} = {:.3g}", caption.vectors->id, picture.legend.longest_arrow),
                   caption.vectors->units));
  }
  if (picture.settings.owners && caption.number != 0 && !caption.has_owners)
    facts.emplace_back("a recording does not say who owned its cells");
  return base::join(facts, "  ·  ");
}

void draw_heading(Canvas& canvas, const Picture& picture, const Theme& theme) {
  const Caption& caption = picture.caption;
  const int right = picture.settings.camera.size[0] - margin;
  std::string place = caption.moment.place;
  if (caption.time) place = with_units(base::format("t = {:.6g}", *caption.time), caption.time_units) + "  ·  " + place;
  const TextStyle large{theme.text, 15, Align::right, false, right * 3 / 5};
  const int taken = canvas.text({right, 24}, Canvas::shortened(place, large), large);
  canvas.text({margin, 24}, title_of(caption), {theme.text, 17, Align::left, true, right - taken - 2 * margin});
  if (caption.number != 0)
    canvas.text({right, 45}, base::format("frame {} of {}", caption.number, caption.catalogue->frames),
                {theme.faint, 12, Align::right});
  const TextStyle small{theme.faint, 12, Align::left, false, right - margin};
  canvas.text({margin, picture.settings.camera.size[1] - 17}, Canvas::shortened(facts_of(picture), small), small);
  if (!caption.incoherent_rank) return;
  const std::uint32_t rank = *caption.incoherent_rank;
  const std::string warning = base::format(
      "INCOHERENT: {}, perhaps in the middle of a step",
      rank == client::every_rank ? std::string("each rank by itself") : base::format("rank {} alone", rank));
  const TextStyle style{0xffffff, 13, Align::left, true, right - margin - 16};
  const int width = std::min(Canvas::width_of(warning, style), style.max_width);
  canvas.fill({(right + margin - width) / 2 - 8, 54, width + 16, 22}, Theme::warning, 4);
  canvas.text({(right + margin - width) / 2, 64}, warning, style);
}

}  // namespace

std::string title_of(const Caption& caption) {
  return base::format("{}: {}", caption.catalogue->name, caption.datum->id);
}

void draw_figure(Canvas& canvas, const Picture& picture) {
  const Theme& theme = theme_of(picture.settings);
  if (picture.plot) {
    draw_plot(canvas, *picture.plot, plot_settings_of(picture));
    return draw_heading(canvas, picture, theme);
  }
  draw_box_behind(canvas, picture.projection, theme);
  draw_fragments(canvas, picture);
  draw_owners(canvas, picture);
  draw_box_in_front(canvas, picture.projection, theme, picture.caption);
  draw_colour_bar(canvas, picture, theme);
  draw_heading(canvas, picture, theme);
}

void draw_probe(Canvas& canvas, const Picture& picture, const Pixel& pixel, const std::string& found) {
  if (found.empty()) return;
  const Theme& theme = theme_of(picture.settings);
  const int right = picture.settings.camera.size[0] - 6;
  const TextStyle style{theme.text, 13, Align::left, false, right - 22};
  const std::string text = Canvas::shortened(found, style);
  const int width = std::min(Canvas::width_of(text, style), style.max_width) + 16;
  const Rectangle label{std::min(pixel[0] + 12, right - width), pixel[1] - 36, width, 25};
  canvas.fill({pixel[0] - 3, pixel[1] - 3, 7, 7}, theme.background, 3);
  canvas.fill({pixel[0] - 1, pixel[1] - 1, 3, 3}, theme.text, 1);
  canvas.fill(label, theme.panel, 5, 0.92);
  canvas.text({label.x + 8, label.y + 12}, text, style);
}

}  // namespace steer::viewer
