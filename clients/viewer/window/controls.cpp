#include "clients/viewer/window/controls.hpp"

#include <algorithm>
#include <utility>

#include "base/text.hpp"
#include "clients/cli/program/invocation.hpp"

namespace steer::viewer {
namespace {

// The item after `now`, wrapping at the end. If `now` is not in the list, this returns the first item.
std::string after(const std::vector<std::string>& all, const std::string& now, int direction = 1) {
  const auto found = std::ranges::find(all, now);
  return found == all.end() ? all.front() : all[(found - all.begin() + std::ssize(all) + direction) % all.size()];
}

// Only a percentage still means something for another quantity.
void forget_isovalues(Settings& settings) {
  for (Level& level : settings.isosurfaces) level = level.is_percentage ? level : Level{};
  std::erase_if(settings.contour_values, [](const Level& level) { return !level.is_percentage; });
}

}  // namespace

double fraction_of(const Level& level, const ValueRange& range) {
  if (level.is_percentage) return level.value / 100;
  return range[0] < range[1] ? std::clamp((level.value - range[0]) / (range[1] - range[0]), 0.0, 1.0) : 0.5;
}

const schema::Datum* Controls::datum() const {
  if (!latest.catalogue) return nullptr;
  const std::vector<std::string> ids = latest.catalogue->drawable();
  const bool exists = settings.id.empty() ? !ids.empty() : std::ranges::count(ids, settings.id) != 0;
  return exists ? &latest.catalogue->choose(settings.id) : nullptr;
}

std::optional<ColourQuantity> Controls::colours() const {
  if (datum() == nullptr) return std::nullopt;
  const std::vector<ColourQuantity> all = latest.catalogue->quantities(*datum());
  const auto found = std::ranges::find(all, settings.colour_by, &ColourQuantity::id);
  return found == all.end() ? all.front() : *found;
}

bool Controls::is_solid() const {
  return datum() != nullptr && datum()->dimension == 3 && datum()->kind != schema::DatumKind::particles;
}

Slices Controls::slices() const {
  if (!is_solid() || is_plot()) return {};
  return datum()->kind == schema::DatumKind::field ? settings.field_slices() : settings.slices;
}

void Controls::show_message(std::string text, bool is_warning) {
  message = std::move(text);
  message_is_warning = is_warning;
}

void Controls::toggle_pause() {
  if (steering) return steering->toggle_pause();
  if (!is_recording()) return;
  const bool is_at_the_end = settings.frame >= latest.catalogue->frames;
  if (is_at_the_end && !loops) settings.frame = 1;
  is_playing = !is_playing || (is_at_the_end && !loops);
}

void Controls::step(int frames) {
  if (steering && frames > 0) steering->step();
  if (!is_recording()) return;
  is_playing = false;
  settings.frame = std::clamp(std::min(settings.frame, latest.catalogue->frames) + frames, 1, latest.catalogue->frames);
}

void Controls::show(const std::string& id) {
  if (datum() != nullptr && datum()->id == id) return;
  settings.id = id;
  colour_by("");
  forget_isovalues(settings);
  settings.contour_by.clear();
  if (!is_solid() || is_plot() || (latest.picture && latest.picture->caption.datum->dimension != 3)) reset_camera();
}

void Controls::next_datum(int direction) {
  if (!latest.catalogue || latest.catalogue->drawable().empty()) return;
  show(after(latest.catalogue->drawable(), datum() == nullptr ? "" : datum()->id, direction));
}

// A fixed range is in the units of the previous quantity, so it is reset.
void Controls::colour_by(const std::string& id) {
  const bool moves_contours = datum() != nullptr && datum()->has_columns() && settings.contour_by.empty();
  if (moves_contours) forget_isovalues(settings);
  settings.colour_by = id;
  settings.component.clear();
  settings.range.reset();
}

void Controls::next_colours() {
  const std::optional<ColourQuantity> now = colours();
  if (!now) return;
  std::vector<std::string> ids;
  for (const ColourQuantity& quantity : latest.catalogue->quantities(*datum())) ids.push_back(quantity.id);
  colour_by(after(ids, now->id));
}

void Controls::next_component() {
  const std::optional<ColourQuantity> now = colours();
  if (!now || now->components.empty()) return;
  const int next = now->find_component(settings.component).value_or(magnitude) + 1;
  settings.component = next < std::ssize(now->components) ? now->components[next] : "";
}

void Controls::next_colour_map() {
  settings.colour_map = after(colour_maps(), settings.colour_map);
}

void Controls::toggle_slice(int axis) {
  if (!is_solid()) return;
  settings.slices = slices();
  std::optional<Level>& slice = settings.slices.at(axis);
  slice = slice ? std::nullopt : std::optional(Level{});
  slice_axis = axis;
}

void Controls::place_slice(int axis, double percentage) {
  settings.slices = slices();
  settings.slices.at(axis) = Level{std::clamp(percentage, 0.0, 100.0)};
  slice_axis = axis;
}

void Controls::move_slice(int cells) {
  const Slices now = slices();
  if (now == Slices{} || !latest.picture || latest.picture->caption.datum->id != datum()->id) return;
  while (!now.at(slice_axis)) slice_axis = (slice_axis + 2) % 3;
  const Level level = now.at(slice_axis).value_or(Level{});
  const ValueRange& bounds = latest.picture->legend.bounds.at(slice_axis);
  const std::optional<FetchPlan>& plan = latest.picture->caption.plan;
  if (!plan) return place_slice(slice_axis, 100 * fraction_of(level, bounds) + cells);
  const std::int64_t last = plan->sample_at(slice_axis, bounds[1]);
  const std::int64_t first = plan->sample_at(slice_axis, bounds[0]);
  const std::int64_t next = plan->sample_at(slice_axis, level) + (first <= last ? cells : -cells);
  settings.slices = now;
  settings.slices.at(slice_axis) = {plan->centre(slice_axis, std::clamp<std::int64_t>(next, 0, std::max(first, last))),
                                    false};
}

void Controls::toggle_isosurface() {
  settings.isosurfaces.resize(settings.isosurfaces.empty() ? 1 : 0);
}

void Controls::move_isosurface(double percent) {
  if (settings.isosurfaces.empty() || !latest.picture) return;
  Level& level = settings.isosurfaces.front();
  const ColourScale& scale = latest.picture->legend.scale;
  if (level.is_percentage) {
    level.value = std::clamp(level.value + percent, 0.0, 100.0);
  } else {
    const bool is_on_the_scale = latest.picture->caption.is_contoured_by_colours();
    level.value = is_on_the_scale ? scale.value_at(scale.level_of(level.value) + percent / 100)
                                  : level.value + std::abs(level.value) * percent / 20;
  }
}

void Controls::toggle_contours() {
  settings.contours = settings.contour_levels().empty() ? 9 : 0;
  settings.contour_values.clear();
}

void Controls::change_contours(int more) {
  settings.contours = std::clamp(settings.contours + more, 0, most_contours);
}

void Controls::toggle_fixed_range() {
  if (!latest.picture) return;
  settings.range = settings.range ? std::nullopt : std::optional(latest.picture->legend.scale.range());
  settings.range_grows = false;
  if (settings.range && settings.range->front() <= 0) settings.logarithmic = false;
}

void Controls::toggle_logarithm() {
  settings.logarithmic = !settings.logarithmic;
  if (settings.range && settings.range->front() <= 0) settings.range.reset();
}

void Controls::reset_camera() {
  const Camera& camera = settings.camera;
  settings.camera = {
      .perspective = camera.perspective, .stretch = camera.stretch, .antialias = camera.antialias, .size = camera.size};
}

void Controls::ask_for_setting() {
  prompt = {"A flag and its value, as in `range 0:1`", "", [this](const std::string& line) {
              const std::size_t start = line.find_first_not_of("- ");
              if (start == std::string::npos) return;
              const std::size_t end = std::min(line.find_first_of("= ", start), line.size());
              const std::string value(base::trim(std::string_view(line).substr(std::min(end + 1, line.size()))));
              const Pixel size = settings.camera.size;
              try {
                set_flag(settings, line.substr(start, end - start), value);
              } catch (const cli::UsageError& failure) {
                show_message(failure.what(), true);
              }
              if (std::exchange(settings.camera.size, size) != size)
                show_message("to change the size, resize the window.", true);
            }};
}

void Controls::print_command() {
  if (datum() == nullptr) return;
  const std::string found = is_recording() ? command : "--job " + base::shell_word(latest.catalogue->name) + command;
  cli::print(base::format("steer view {} {}{}", found, base::shell_word(datum()->id), to_command(settings)));
  std::fflush(stdout);
  show_message("the command for this view is in the terminal");
}

}  // namespace steer::viewer
