#include "clients/viewer/window/panel.hpp"

#include <algorithm>
#include <utility>

#include "base/text.hpp"
#include "clients/viewer/canvas/ticks.hpp"

namespace steer::viewer {
namespace {

using namespace std::chrono_literals;
using base::Clock;
using schema::DatumKind;

constexpr std::size_t plotted_by_default = 3;

bool is_parameter(const schema::Datum& datum) {
  return datum.kind == DatumKind::scalar && !datum.writing_points.empty();
}

// A round number near that fraction of the range, or the exact limit at either end.
std::string value_at(schema::Type type, const schema::Value& min, const schema::Value& max, double fraction) {
  const ValueRange range{schema::to_real(min), schema::to_real(max)};
  const double step = std::pow(10, std::floor(std::log10(range[1] / 100 - range[0] / 100) + 1e-9));
  const bool is_whole = type < schema::Type::float32;
  const double unit = is_whole ? std::max(step, 1.0) : step;
  const double value = std::round(std::lerp(range[0], range[1], fraction) / unit) * unit;
  if (fraction <= 0 || !(value > range[0])) return schema::to_text(min);
  if (fraction >= 1 || value >= range[1]) return schema::to_text(max);
  return is_whole ? base::format("{:.0f}", value + 0.0) : label_of(value, unit);
}

std::string shown_value(const cli::ScalarWatch::History& history, const schema::Datum& scalar) {
  const auto found = history.find(scalar.id);
  if (found == history.end()) return "–";
  const std::string& exact = found->second.latest;
  const bool is_real =
      scalar.type == schema::Type::real || scalar.type == schema::Type::float32 || scalar.type == schema::Type::float64;
  return (is_real && exact.size() > 10 ? base::format("{:.6g}", found->second.values.back()) : exact) +
         (scalar.units.empty() ? "" : " " + scalar.units);
}

}  // namespace

void Panel::draw(Canvas& canvas) {
  const Theme& theme = theme_of(controls_.settings);
  const Rectangle area{canvas.size()[0] - width, 0, width, canvas.size()[1]};
  canvas.fill(area, theme.panel);
  canvas.fill({area.x, 0, 1, area.height}, theme.control);
  Widgets widgets(canvas, area, scrolled_, theme);
  controls_.is_recording() ? add_playback(widgets) : add_job(widgets);
  if (controls_.latest.catalogue) {
    add_interactions(widgets);
    add_scalars(widgets);
    add_data(widgets);
  }
  if (controls_.datum() != nullptr) {
    if (!controls_.is_plot()) add_layers(widgets);
    add_colours(widgets);
  }
  targets_ = std::move(widgets.targets);
  const int whole = widgets.bottom() + scrolled_ + 10;
  overflow_ = std::max(whole - area.height, 0);
  scrolled_ = std::min(scrolled_, overflow_);
  if (overflow_ > 0)
    canvas.fill({area.right() - 6, scrolled_ * area.height / whole, 4, area.height * area.height / whole}, theme.line,
                2);
}

void Panel::scroll(int notches) {
  scrolled_ = std::clamp(scrolled_ - 48 * notches, 0, overflow_);
}

std::optional<HitArea> Panel::target_at(const Pixel& pixel) const {
  for (const HitArea& target : targets_) {
    const int knob = target.slide ? 7 : 0;  // reaches beyond the ends
    const auto [x, y, length, height] = target.area;
    if (Rectangle{x - knob, y, length + 2 * knob, height}.contains(pixel)) return target;
  }
  return std::nullopt;
}

PanelButton Panel::toggle(const std::string& label, bool& setting) {
  return {label, setting, [&setting] { setting = !setting; }};
}

// This section has the same height with no job, so that the controls below stay in place when a job starts or ends.
void Panel::add_job(Widgets& widgets) {
  using State = client::Status::State;
  const auto& status = controls_.report.status;
  const bool is_running = !status || (status->state != State::paused && status->state != State::pausing);
  if (!status || !controls_.latest.catalogue) {
    widgets.state("No job", "waiting", Theme::warning);
  } else if (!status->silent.empty() || !status->misfit.empty()) {
    const char* trouble = status->state == State::failed ? "Failed" : "Not steerable";
    widgets.state(status->silent.empty() ? trouble : "Silent", status->silent, Theme::warning);
  } else if (status->state == State::held) {
    widgets.state("Held", "by a recording", Theme::warning);
  } else {
    const std::uint32_t ranks = controls_.latest.catalogue->ranks;
    widgets.state(is_running ? "Running" : (status->state == State::paused ? "Paused" : "Pausing"),
                  base::format("{} rank{}", ranks, ranks == 1 ? "" : "s"), is_running ? Theme::good : 0xe3c14a);
  }
  widgets.buttons({{is_running ? "Pause" : "Resume", false, [this] { controls_.toggle_pause(); }},
                   {"Step", false, [this] { controls_.step(1); }},
                   {"Save", false, [this] { controls_.wants_picture = true; }},
                   toggle("Keys", controls_.shows_keys)});
}

void Panel::add_playback(Widgets& widgets) {
  const int frames = controls_.latest.catalogue->frames;
  const int frame = std::min(controls_.settings.frame, frames);
  const bool plays = controls_.is_playing && (frame < frames || controls_.loops);
  widgets.state(plays ? "Playing" : "Stopped", base::format("frame {} of {}", frame, frames),
                plays ? Theme::good : 0xe3c14a);
  widgets.slider((frame - 1.0) / std::max(frames - 1, 1), Theme::view, [this, frames](double fraction, bool) {
    controls_.is_playing = false;
    controls_.settings.frame = 1 + static_cast<int>(std::lround(fraction * (frames - 1)));
  });
  widgets.buttons({{plays ? "Stop" : "Play", false, [this] { controls_.toggle_pause(); }},
                   {"←", false, [this] { controls_.step(-1); }},
                   {"→", false, [this] { controls_.step(1); }},
                   toggle("Loop", controls_.loops),
                   toggle("Keys", controls_.shows_keys)});
}

// A slider writes only when its knob is released, so that the journal gets one line. A click on the track writes
// nothing, because even a small part of the range may be many times the value.
void Panel::add_parameter(Widgets& widgets, const schema::Datum& scalar) {
  const std::string id = scalar.id;
  const auto write = [this, id](const std::string& value) { controls_.steering->set(id, value); };
  const auto known = controls_.history.find(id);
  double value = known == controls_.history.end() ? NAN : known->second.values.back();
  if (scalar.type == schema::Type::boolean) {
    return widgets.value(
        id, shown_value(controls_.history, scalar), [=] { write(value == 1 ? "false" : "true"); }, Theme::steers);
  }
  const bool is_held = held_.id == id && Clock::now() < held_.until;
  widgets.value(
      id, is_held ? held_.value : shown_value(controls_.history, scalar),
      [=, this] { controls_.prompt = {"The new value of " + id, "", write}; }, Theme::steers);
  if (!scalar.min || !scalar.max || !schema::is_less(*scalar.min, *scalar.max)) return;
  if (is_held) value = schema::to_real(schema::parse_value(held_.value, schema::Type::float64));
  const double fraction =
      std::isnan(value) ? NAN
                        : fraction_of({value, false}, {schema::to_real(*scalar.min), schema::to_real(*scalar.max)});
  widgets.slider(
      fraction, Theme::steers,
      [=, this, type = scalar.type, min = *scalar.min, max = *scalar.max](double place, bool is_final) {
        held_ = {id, value_at(type, min, max, place), Clock::now() + (is_final ? 600ms : 24h)};
        if (is_final) write(held_.value);
      },
      [this, id] {
        held_ = {};
        controls_.show_message(base::format("{} is unchanged. Drag its knob, or click its value to type one.", id));
      });
}

void Panel::add_interactions(Widgets& widgets) {
  if (!controls_.steering) return;
  const Catalogue& catalogue = *controls_.latest.catalogue;
  if (std::ranges::any_of(catalogue.data, is_parameter) || !catalogue.actions.empty()) widgets.heading("STEER");
  for (const schema::Datum& datum : catalogue.data) {
    if (is_parameter(datum)) add_parameter(widgets, datum);
  }
  std::vector<PanelButton> buttons;
  for (const std::string& id : catalogue.actions) {
    const auto act = [this, id](const std::string& argument) { controls_.steering->act(id, argument); };
    buttons.push_back(
        {id, true, [=] { act(""); }, [=, this] { controls_.prompt = {"The argument of " + id, "", act}; }});
  }
  widgets.buttons(buttons, Theme::acts);
}

void Panel::add_scalars(Widgets& widgets) {
  const bool chooses = !controls_.plots;
  std::set<std::string>& plots = controls_.plots ? *controls_.plots : controls_.plots.emplace();
  bool has_heading = false;
  for (const schema::Datum& scalar : controls_.latest.catalogue->data) {
    if (scalar.kind != DatumKind::scalar || (is_parameter(scalar) && !plots.contains(scalar.id))) continue;
    if (!std::exchange(has_heading, true)) widgets.heading("SCALARS");
    if (chooses && plots.size() < plotted_by_default && scalar.id != controls_.latest.catalogue->time)
      plots.insert(scalar.id);
    widgets.value(scalar.id, shown_value(controls_.history, scalar), [&plots, id = scalar.id] {
      if (plots.erase(id) == 0) plots.insert(id);
    });
    const auto series = controls_.history.find(scalar.id);
    if (plots.contains(scalar.id))
      widgets.plot(series == controls_.history.end() ? std::deque<double>() : series->second.values);
  }
}

void Panel::add_data(Widgets& widgets) {
  std::vector<PanelButton> buttons;
  const schema::Datum* shown = controls_.datum();
  for (const std::string& id : controls_.latest.catalogue->drawable())
    buttons.push_back({id, shown != nullptr && shown->id == id, [this, id] { controls_.show(id); }});
  widgets.heading("SHOW");
  widgets.buttons(buttons);
}

void Panel::add_layers(Widgets& widgets) {
  Settings& settings = controls_.settings;
  const DatumKind kind = controls_.datum()->kind;
  const Picture* picture = controls_.latest.picture.get();
  const bool has_block = controls_.is_solid() && kind == DatumKind::field;
  const Slices slices = controls_.slices();
  std::vector<PanelButton> buttons;
  for (int axis = 0; axis < 3 && controls_.is_solid(); ++axis)
    buttons.push_back(
        {axis_names.at(axis), slices.at(axis).has_value(), [this, axis] { controls_.toggle_slice(axis); }});
  if (controls_.is_solid())
    buttons.push_back({"Isosurface", !settings.isosurfaces.empty(), [this] { controls_.toggle_isosurface(); }});
  if (has_block) buttons.push_back(toggle("Volume", settings.volume));
  if (kind != DatumKind::particles)
    buttons.push_back({"Contours", !settings.contour_levels().empty(), [this] { controls_.toggle_contours(); }});
  if (picture != nullptr && picture->caption.vectors) buttons.push_back(toggle("Arrows", settings.glyphs));
  if (kind == DatumKind::mesh) buttons.push_back(toggle("Edges", settings.edges));
  if (kind == DatumKind::field) buttons.push_back(toggle("Smooth", settings.smooth));
  buttons.push_back(toggle("Ranks", settings.owners));
  if (controls_.datum()->dimension == 3) buttons.push_back(toggle("Perspective", settings.camera.perspective));
  widgets.heading("DRAW AS");
  widgets.buttons(buttons);
  if (picture == nullptr) return;

  for (int axis = 0; axis < 3; ++axis) {
    const std::optional<Level>& slice = slices.at(axis);
    if (!slice) continue;
    const ValueRange& bounds = picture->legend.bounds.at(axis);
    widgets.value(base::format("slice across {}", axis_names.at(axis)),
                  base::format("{} {}", label_of(slice->within(bounds), (bounds[1] - bounds[0]) / 100),
                               picture->caption.length_units));
    widgets.slider(fraction_of(*slice, bounds), Theme::view, [this, axis](double fraction, bool) {
      controls_.place_slice(axis, std::round(1000 * fraction) / 10);
    });
  }
  const std::vector<double>& isovalues = picture->legend.isovalues;
  for (std::size_t i = 0; controls_.is_solid() && i < settings.isosurfaces.size(); ++i) {
    widgets.value("isosurface", i < isovalues.size() ? text_within(isovalues[i], picture->legend.isorange, 4) : "");
    widgets.slider(fraction_of(settings.isosurfaces[i], picture->legend.isorange), Theme::view,
                   [&settings, i](double fraction, bool) {
                     if (i < settings.isosurfaces.size()) settings.isosurfaces[i] = {std::round(1000 * fraction) / 10};
                   });
  }
  if (settings.contours > 0 && kind != DatumKind::particles) {
    constexpr int most = 40;
    widgets.value("contours", base::format("{}", settings.contours));
    widgets.slider((settings.contours - 1.0) / (most - 1), Theme::view, [&settings](double fraction, bool) {
      settings.contours = 1 + static_cast<int>(std::lround(fraction * (most - 1)));
    });
  }
  if (!has_block || !settings.volume) return;
  widgets.value("opacity", base::format("{:.2f}", settings.opacity));
  widgets.slider(settings.opacity, Theme::view,
                 [&settings](double fraction, bool) { settings.opacity = std::round(100 * fraction) / 100; });
}

void Panel::add_colours(Widgets& widgets) {
  Settings& settings = controls_.settings;
  const ColourQuantity now = controls_.colours().value_or(ColourQuantity{});
  const bool is_plot = controls_.is_plot();
  widgets.heading(is_plot ? "CURVES" : "COLOUR");
  std::vector<PanelButton> buttons;
  for (const ColourQuantity& quantity : controls_.latest.catalogue->quantities(*controls_.datum()))
    buttons.push_back({quantity.id, quantity.id == now.id, [this, id = quantity.id] { controls_.colour_by(id); }});
  if (buttons.size() > 1) widgets.buttons(buttons);
  buttons.clear();
  // With no component named, a plot shows them all, and a picture shows the magnitude.
  const bool shows_all = is_plot && settings.component.empty();
  if (is_plot && !now.components.empty())
    buttons.push_back({"all", shows_all, [&settings] { settings.component.clear(); }});
  for (int i = magnitude; i < std::ssize(now.components) && !now.components.empty(); ++i) {
    const std::string label = i == magnitude ? "magnitude" : now.components[i];
    const std::string name = i == magnitude && !is_plot ? "" : label;
    buttons.push_back({label, !shows_all && now.find_component(settings.component) == i,
                       [&settings, name] { settings.component = name; }});
  }
  widgets.buttons(buttons);
  buttons = {{"Fixed range", settings.range.has_value(), [this] { controls_.toggle_fixed_range(); }},
             {"Log", settings.logarithmic, [this] { controls_.toggle_logarithm(); }}};
  if (!is_plot) buttons.insert(buttons.begin(), {settings.colour_map, false, [this] { controls_.next_colour_map(); }});
  widgets.buttons(buttons);
}

}  // namespace steer::viewer
