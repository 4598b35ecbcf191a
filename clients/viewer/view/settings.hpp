// The settings of a view. One table gives each setting its flag and its text form. Plain values, for any thread.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace steer::viewer {

using Colour = std::uint32_t;              // 0xRRGGBB
using ValueRange = std::array<double, 2>;  // low and high
using Vector2 = std::array<double, 2>;
using Pixel = std::array<int, 2>;  // from the top left

constexpr std::array<const char*, 3> axis_names{"x", "y", "z"};
constexpr int no_axis = -1;
constexpr Pixel smallest_picture{320, 240};
constexpr int largest_side = 7680;  // the largest size at which four samples for each pixel fit in one message
constexpr int most_contours = 100;
constexpr int last_frame = INT32_MAX;

// A value, or a percentage of a range.
struct Level {
  double value = 50;
  bool is_percentage = true;

  double within(const ValueRange& range) const {
    return is_percentage ? range[0] + value / 100 * (range[1] - range[0]) : value;
  }
  bool operator==(const Level&) const = default;
};
using Slices = std::array<std::optional<Level>, 3>;

struct Camera {
  int axis = no_axis;               // to look along
  std::optional<Vector2> angles{};  // azimuth and elevation, in degrees. With no axis and no angles, the data decides
  double zoom = 1;
  Vector2 pan{};  // in units of the data's longest side
  bool perspective = false;
  bool stretch = false;
  bool antialias = false;
  Pixel size{960, 760};

  bool operator==(const Camera&) const = default;
};

struct Settings {
  std::string id;
  std::string colour_by;
  std::string component;
  Slices slices;
  std::vector<Level> isosurfaces;
  int contours = 0;  // the number of evenly spaced levels
  std::vector<Level> contour_values;
  std::string contour_by;
  bool volume = false;
  double opacity = 0.5;
  bool glyphs = false;
  int glyph_count = 24;
  bool owners = false;
  bool smooth = false;
  bool edges = false;
  double point_size = 0;  // 0 chooses a size from the number of particles

  std::string colour_map = "viridis";
  std::optional<ValueRange> range;
  bool range_grows = false;
  bool logarithmic = false;
  Colour nan_colour = 0xff00ff;
  bool light = false;
  Camera camera;

  int resolution = 256;
  int max_particles = 1000000;
  double rate = 10;
  int frame = 1;  // in a recording. A number beyond the end means the last frame

  // The slices of a 3-D field: the requested slices, or two default slices if nothing else is drawn.
  Slices field_slices() const;
  // The evenly spaced levels of the contour lines, and then the listed ones.
  std::vector<Level> contour_levels() const;
  bool operator==(const Settings&) const = default;
};

struct Flag {
  std::string group;
  std::string name;     // with no dashes
  std::string operand;  // empty for a switch, which reads and writes "on" and "off"
  std::string purpose;
  std::function<void(Settings&, const std::string&)> read;
  std::function<std::string(const Settings&)> write;
};

std::span<const Flag> flags();
// If this throws a UsageError, `settings` is unchanged.
void set_flag(Settings& settings, const std::string& name, const std::string& value);
// The flags that differ from their defaults, as a shell takes them.
std::string to_command(const Settings& settings);
Pixel parse_pixel(const std::string& option, const std::string& text, char separator);
int parse_whole(const std::string& option, const std::string& text, int least, int most);

// These two carry the settings to another process of the same viewer.
std::string encode(const Settings& settings);
Settings decode(const std::string& text);

}  // namespace steer::viewer
