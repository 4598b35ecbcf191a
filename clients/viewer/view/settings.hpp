// What is shown and how. One table gives each setting its flag, and turns it into text and back. Plain values.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace steer::viewer {

using Colour = std::uint32_t;  // 0xRRGGBB
using Range = std::array<double, 2>;
using Pixel = std::array<int, 2>;  // from the top left

constexpr std::array<const char*, 3> axis_names{"x", "y", "z"};
constexpr int no_axis = -1;
constexpr Pixel smallest_picture{320, 240};
constexpr int largest_side = 7680;  // at which four samples a pixel still fit in one message
constexpr int last_frame = INT32_MAX;

// A value, or a percentage of a range.
struct Level {
  double value = 50;
  bool is_percentage = true;

  double within(const Range& range) const {
    return is_percentage ? range[0] + value / 100 * (range[1] - range[0]) : value;
  }
  bool operator==(const Level&) const = default;
};
using Slices = std::array<std::optional<Level>, 3>;

struct Camera {
  int axis = no_axis;             // to look along
  std::optional<Range> angles{};  // azimuth and elevation, in degrees. With neither, what suits the data
  double zoom = 1;
  Range pan{};  // in longest sides of the data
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
  bool volume = false;
  double opacity = 0.5;
  bool glyphs = false;
  int glyph_count = 24;
  bool owners = false;
  bool smooth = false;
  bool edges = false;
  double point_size = 0;  // 0 suits the number of particles

  std::string colour_map = "viridis";
  std::optional<Range> range;
  bool range_grows = false;
  bool logarithmic = false;
  Colour nan_colour = 0xff00ff;
  bool light = false;
  Camera camera;

  int resolution = 256;
  int max_particles = 1000000;
  double rate = 10;
  int frame = 1;  // of a recording. Any beyond its end means the last

  // The slices of a 3-D field: those asked for, or else two if nothing else is.
  Slices field_slices() const;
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
// Throws a UsageError, and then changes nothing.
void set_flag(Settings& settings, const std::string& name, const std::string& value);
// The flags that differ from their defaults, as a shell takes them.
std::string to_command(const Settings& settings);
Pixel parse_pixel(const std::string& option, const std::string& text, char separator);
int parse_whole(const std::string& option, const std::string& text, int least, int most);

// For another process of the same viewer.
std::string encode(const Settings& settings);
Settings decode(const std::string& text);

}  // namespace steer::viewer
