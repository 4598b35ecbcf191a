// Colour maps, and the colours of the window and the figure. These are plain values, for any thread.
#pragma once

#include <cmath>

#include "clients/viewer/view/settings.hpp"

namespace steer::viewer {

std::vector<std::string> colour_maps();

constexpr int red_of(Colour colour) {
  return static_cast<int>(colour >> 16 & 0xff);
}
constexpr int green_of(Colour colour) {
  return static_cast<int>(colour >> 8 & 0xff);
}
constexpr int blue_of(Colour colour) {
  return static_cast<int>(colour & 0xff);
}
// Blends `amount` parts in 255 of `over` into `under`.
constexpr Colour mix(Colour under, Colour over, int amount) {
  const auto blend = [&](auto channel) {
    return (channel(under) * (255 - amount) + channel(over) * amount + 127) / 255;
  };
  return static_cast<Colour>(blend(red_of) << 16 | blend(green_of) << 8 | blend(blue_of));
}

// The colour of a line that can be seen on `under`.
constexpr Colour ink_on(Colour under) {
  return 21 * red_of(under) + 72 * green_of(under) + 7 * blue_of(under) < 10000 ? 0xf4f4f4 : 0x101010;
}

// Neighbouring ranks get very different colours.
Colour colour_of_rank(std::uint32_t rank);

// The extremes of the finite values, and which other kinds of value were seen.
struct Extremes {
  double low = HUGE_VAL;
  double high = -HUGE_VAL;
  double lowest_positive = HUGE_VAL;
  bool has_non_finite = false;
  bool has_holes = false;  // cells that no rank owns, which have no value

  void add(double value);
  void add(const Extremes& other);
  bool operator==(const Extremes&) const = default;
};

class ColourScale {
 public:
  static constexpr int shades = 256;

  ColourScale() = default;
  ColourScale(const Settings& settings, const Extremes& extremes);

  const ValueRange& range() const { return range_; }
  bool is_logarithmic() const { return is_logarithmic_; }
  // Returns a level from 0 to 1, or NaN if the value is not finite.
  double level_of(double value) const;
  double value_at(double level) const;
  Colour colour_at(double level) const;

 private:
  ValueRange range_{0, 1};
  ValueRange ends_{0, 1};  // the logarithms of the range, if it is logarithmic
  bool is_logarithmic_ = false;
  Colour nan_colour_ = 0;
  std::array<Colour, shades> colours_{};
};

// Samples often differ from an isovalue only by rounding. A slightly lower isovalue puts them all on the same side.
// `is_from_the_ends` if the value was interpolated between the ends of `range`.
double lowered_isovalue(double value, bool is_from_the_ends, const ValueRange& range, bool is_single_precision);

struct Theme {
  Colour background, panel, control, line, faint, text;
  static constexpr Colour view = 0x4c8fe0;    // for controls that change only the picture
  static constexpr Colour steers = 0xe8912d;  // for controls that write to the job
  static constexpr Colour acts = 0xb8622a;    // for the buttons of actions
  static constexpr Colour warning = 0xe5534b;
  static constexpr Colour good = 0x46b860;
};
const Theme& theme_of(const Settings& settings);

}  // namespace steer::viewer
