#include "clients/viewer/view/settings.hpp"

#include <algorithm>
#include <charconv>
#include <limits>

#include "base/text.hpp"
#include "clients/cli/program/invocation.hpp"
#include "clients/viewer/view/colours.hpp"

namespace steer::viewer {
namespace {

using Text = const std::string&;

constexpr int most = std::numeric_limits<int>::max();

[[noreturn]] void refuse(Text option, std::string_view text, Text remedy) {
  throw cli::UsageError("{} cannot be {}. {}", option, base::quote(text), remedy);
}

Level parse_level(Text option, std::string_view text) {
  text = base::trim(text);
  const bool is_percentage = text.ends_with('%');
  const double value = cli::parse_number(option, text.substr(0, text.size() - (is_percentage ? 1 : 0)));
  if (is_percentage && (value < 0 || value > 100)) refuse(option, text, "Give a percentage from 0 to 100.");
  return {value, is_percentage};
}

std::string to_text(const Level& level) {
  return base::format("{}{}", level.value, level.is_percentage ? "%" : "");
}

int find_axis(std::string_view name) {
  const auto* const found = std::ranges::find(axis_names, base::lower(base::trim(name)));
  return found == axis_names.end() ? no_axis : static_cast<int>(found - axis_names.begin());
}

Vector2 parse_pair(Text option, Text text, Text remedy) {
  const auto parts = base::split(text, ',');
  if (parts.size() != 2) refuse(option, text, remedy);
  return {cli::parse_number(option, parts[0]), cli::parse_number(option, parts[1])};
}

void read_slices(Settings& settings, Text text) {
  settings.slices = {};
  if (text == "none") return;
  for (const std::string_view item : base::split(text, ',')) {
    const auto parts = base::split(item, '=');
    const int axis = find_axis(parts.front());
    if (axis == no_axis || parts.size() > 2 || settings.slices.at(axis))
      refuse("--slice", text, "Give each of x, y and z once at most, as in z or y=0.5,z=25%.");
    settings.slices.at(axis) = parts.size() == 1 ? Level{} : parse_level("--slice", parts[1]);
  }
}

std::string write_slices(const Settings& settings) {
  std::vector<std::string> items;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (const auto& slice = settings.slices[axis])
      items.push_back(base::format("{}={}", axis_names[axis], to_text(*slice)));
  }
  return items.empty() ? "none" : base::join(items, ",");
}

void read_range(Settings& settings, Text text) {
  settings.range_grows = text == "grow";
  settings.range.reset();
  if (text == "auto" || text == "grow") return;
  const auto [low, high] = cli::parse_interval("--range", text);
  settings.range = {low, high};
}

std::string write_range(const Settings& settings) {
  if (settings.range) return base::format("{}:{}", settings.range->front(), settings.range->back());
  return settings.range_grows ? "grow" : "auto";
}

void read_camera(Settings& settings, Text text) {
  const std::string remedy = "Give auto, x, y, z, or AZIMUTH,ELEVATION in degrees with the second from -90 to 90.";
  Camera& camera = settings.camera;
  camera.axis = find_axis(text);
  camera.angles.reset();
  if (text == "auto" || camera.axis != no_axis) return;
  camera.angles = parse_pair("--camera", text, remedy);
  if (std::abs(camera.angles->back()) > 90) refuse("--camera", text, remedy);
}

std::string write_camera(const Settings& settings) {
  const Camera& camera = settings.camera;
  if (camera.angles) return base::format("{},{}", camera.angles->front(), camera.angles->back());
  return camera.axis == no_axis ? "auto" : axis_names.at(camera.axis);
}

void read_size(Settings& settings, Text text) {
  const Pixel size = settings.camera.size = parse_pixel("--size", text, 'x');
  if (size[0] < smallest_picture[0] || size[1] < smallest_picture[1])
    refuse("--size", text, base::format("Give at least {}x{}.", smallest_picture[0], smallest_picture[1]));
}

void read_nan_colour(Settings& settings, Text text) {
  const std::string_view digits = std::string_view(text).substr(text.starts_with('#') ? 1 : 0);
  if (digits.size() != 6 || std::from_chars(digits.begin(), digits.end(), settings.nan_colour, 16).ptr != digits.end())
    refuse("--nan-colour", text, "Give six hexadecimal digits, as in ff00ff.");
}

void read_colour_map(Settings& settings, Text text) {
  if (std::ranges::count(colour_maps(), text) == 0) refuse("--colour-map", text, base::suggest(text, colour_maps()));
  settings.colour_map = text;
}

// `member` belongs to the settings or to their camera.
template <typename Whole, typename Owner, typename Value>
auto& part_of(Whole& settings, Value Owner::* member) {
  if constexpr (std::is_same_v<Owner, Camera>) {
    return settings.camera.*member;
  } else {
    return settings.*member;
  }
}

template <typename Owner>
Flag toggle(Text group, Text name, Text purpose, bool Owner::* member) {
  const auto read = [=](Settings& settings, Text text) {
    if (text != "on" && text != "off") refuse("--" + name, text, "Give on or off.");
    part_of(settings, member) = text == "on";
  };
  return {group, name, "", purpose, read, [=](const Settings& all) { return part_of(all, member) ? "on" : "off"; }};
}

template <typename Owner, typename Number>
Flag number(Text group, Text name, Text operand, Text purpose, Number Owner::* member, Number least, Number greatest) {
  const auto read = [=](Settings& settings, Text text) {
    if constexpr (std::is_same_v<Number, int>) {
      part_of(settings, member) = parse_whole("--" + name, text, least, greatest);
    } else {
      const double value = part_of(settings, member) = cli::parse_number("--" + name, text);
      if (value < least || value > greatest)
        refuse("--" + name, text, base::format("Give from {} to {}.", least, greatest));
    }
  };
  return {group,   name, operand,
          purpose, read, [=](const Settings& all) { return base::format("{}", part_of(all, member)); }};
}

Flag word(Text group, Text name, Text operand, Text purpose, std::string Settings::* member) {
  return {group, name, operand, purpose, [=](Settings& all, Text text) { all.*member = text; }, std::mem_fn(member)};
}

Flag levels(Text group, Text name, Text purpose, std::vector<Level> Settings::* member) {
  const auto read = [=](Settings& settings, Text text) {
    (settings.*member).clear();
    if (text == "none") return;
    for (const std::string_view item : base::split(text, ','))
      (settings.*member).push_back(parse_level("--" + name, item));
  };
  const auto write = [=](const Settings& settings) {
    std::vector<std::string> items((settings.*member).size());
    std::ranges::transform(settings.*member, items.begin(), to_text);
    return items.empty() ? "none" : base::join(items, ",");
  };
  return {group, name, "0.5,80%", purpose, read, write};
}

std::vector<Flag> make_flags() {
  const std::string what = "What is drawn";
  const std::string colours = "Colours";
  const std::string camera = "Camera";
  const std::string fetching = "What is fetched";
  return {
      {what, "slice", "x=0.5,z=25%", "Slices of a 3-D field or mesh. Default: through a field's middle, across y and z",
       read_slices, write_slices},
      levels(what, "isosurface", "Isosurfaces of a 3-D field or mesh", &Settings::isosurfaces),
      number(what, "contours", "N", "Contour lines at this many evenly spaced levels", &Settings::contours, 0,
             most_contours),
      levels(what, "contour-values", "Contour lines at these values", &Settings::contour_values),
      word(what, "contour-by", "ID",
           "The column that a mesh's isosurfaces and contour lines follow. Default: its colours",
           &Settings::contour_by),
      toggle(what, "volume", "A 3-D field as a translucent volume", &Settings::volume),
      number(what, "opacity", "0..1", "Of the volume", &Settings::opacity, 0.0, 1.0),
      toggle(what, "glyphs", "Vectors as arrows", &Settings::glyphs),
      number(what, "glyph-count", "N", "Arrows along the longest side", &Settings::glyph_count, 1, 200),
      toggle(what, "owners", "Overlay which rank owns what", &Settings::owners),
      toggle(what, "smooth", "Blend the colours of neighbouring cells of a field", &Settings::smooth),
      toggle(what, "edges", "The edges of a mesh's cells", &Settings::edges),
      number(what, "point-size", "PIXELS", "Of particles. 0 suits their number", &Settings::point_size, 0.0, 100.0),
      word(colours, "colour-by", "ID", "A column, or another field of the same shape", &Settings::colour_by),
      word(colours, "component", "NAME", "magnitude, or a component's name or number from 0", &Settings::component),
      {colours, "colour-map", "NAME", base::enumerate(colour_maps(), "or"), read_colour_map, &Settings::colour_map},
      {colours, "range", "LOW:HIGH", "The ends of the colour bar; auto, each frame's own; or grow, those of all so far",
       read_range, write_range},
      toggle(colours, "log", "A logarithmic colour bar, or axis of a plot", &Settings::logarithmic),
      {colours, "nan-colour", "RRGGBB", "Of what is not finite", read_nan_colour,
       [](const Settings& all) { return base::format("{:06x}", all.nan_colour); }},
      toggle(colours, "light", "A white background, for print", &Settings::light),
      {camera, "camera", "AZIMUTH,ELEVATION", "In degrees; or x, y or z to look along that axis; or auto", read_camera,
       write_camera},
      number(camera, "zoom", "FACTOR", "1 fits the data", &Camera::zoom, 0.01, 1e6),
      {camera, "pan", "RIGHT,UP", "Look off centre, by these parts of the data's longest side",
       [](Settings& all, Text text) { all.camera.pan = parse_pair("--pan", text, "Give RIGHT,UP, as in 0.25,0."); },
       [](const Settings& all) { return base::format("{},{}", all.camera.pan[0], all.camera.pan[1]); }},
      toggle(camera, "perspective", "Draw what is further away smaller", &Camera::perspective),
      toggle(camera, "stretch", "Draw all axes equally long", &Camera::stretch),
      toggle(camera, "antialias", "Draw four samples for each pixel", &Camera::antialias),
      {camera, "size", "WIDTHxHEIGHT", "Of the picture, without the panel", read_size,
       [](const Settings& all) { return base::format("{}x{}", all.camera.size[0], all.camera.size[1]); }},
      number(fetching, "resolution", "CELLS", "The most on an axis, for isosurfaces and volumes", &Settings::resolution,
             2, 2048),
      number(fetching, "max-particles", "N", "Of more, every k-th is fetched", &Settings::max_particles, 1, most),
      number(fetching, "rate", "FRAMES", "The most in a second", &Settings::rate, 0.001, 1e6),
      {fetching, "frame", "N", "Of a recording, to start at: from 1, or last",
       [](Settings& all, Text text) {
         all.frame = text == "last" ? last_frame : parse_whole("--frame", text, 1, most);
       },
       [](const Settings& all) { return all.frame == last_frame ? "last" : base::format("{}", all.frame); }}};
}

}  // namespace

Slices Settings::field_slices() const {
  if (slices != Slices{} || !isosurfaces.empty() || volume || glyphs) return slices;
  return {std::nullopt, Level{}, Level{}};  // a slice across x would be the slowest for the job to copy
}

std::vector<Level> Settings::contour_levels() const {
  std::vector<Level> all(contours);
  for (int i = 0; i < contours; ++i) all[i].value = 100.0 * (i + 1) / (contours + 1);
  all.insert(all.end(), contour_values.begin(), contour_values.end());
  return all;
}

std::span<const Flag> flags() {
  static const std::vector<Flag> all = make_flags();
  return all;
}

void set_flag(Settings& settings, Text name, Text value) {
  const auto flag = std::ranges::find(flags(), name, &Flag::name);
  if (flag == flags().end()) {
    std::vector<std::string> names(flags().size());
    std::ranges::transform(flags(), names.begin(), &Flag::name);
    throw cli::UsageError("no setting is called {}. {}", base::quote(name), base::suggest(name, names));
  }
  Settings changed = settings;
  flag->read(changed, flag->operand.empty() && value.empty() ? "on" : value);
  if (changed.logarithmic && changed.range && changed.range->front() <= 0)
    refuse("--range", write_range(changed), "With --log, give a range above 0.");
  settings = changed;
}

std::string to_command(const Settings& settings) {
  std::string command;
  for (const Flag& flag : flags()) {
    const std::string value = flag.write(settings);
    if (value == flag.write({})) continue;
    command += " --" + flag.name + (flag.operand.empty() ? "" : "=" + base::shell_word(value));
  }
  return command;
}

int parse_whole(Text option, Text text, int least, int greatest) {
  return static_cast<int>(cli::parse_whole(option, text, least, greatest));
}

Pixel parse_pixel(Text option, Text text, char separator) {
  const auto parts = base::split(text, separator);
  if (parts.size() != 2) refuse(option, text, base::format("Give two numbers of pixels, as in 800{}600.", separator));
  return {parse_whole(option, std::string(parts[0]), 0, largest_side),
          parse_whole(option, std::string(parts[1]), 0, largest_side)};
}

std::string encode(const Settings& settings) {
  std::string text = settings.id;
  for (const Flag& flag : flags()) text += '\0' + flag.write(settings);
  return text;
}

Settings decode(Text text) {
  const auto values = base::split(text, '\0');
  Settings settings{std::string(values.front())};
  for (std::size_t i = 0; i < flags().size(); ++i) flags()[i].read(settings, std::string(values.at(i + 1)));
  return settings;
}

}  // namespace steer::viewer
