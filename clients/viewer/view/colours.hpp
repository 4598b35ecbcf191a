// From values to colours, and the colours of all else. Plain values.
#pragma once

#include <cmath>

#include "clients/viewer/view/settings.hpp"

namespace steer::viewer {

const std::vector<std::string>& colour_maps();

constexpr int red_of(Colour colour) {
  return static_cast<int>(colour >> 16 & 0xff);
}
constexpr int green_of(Colour colour) {
  return static_cast<int>(colour >> 8 & 0xff);
}
constexpr int blue_of(Colour colour) {
  return static_cast<int>(colour & 0xff);
}
// `amount` of `over` in 255.
constexpr Colour mix(Colour under, Colour over, int amount) {
  const auto blend = [&](auto channel) {
    return (channel(under) * (255 - amount) + channel(over) * amount + 127) / 255;
  };
  return static_cast<Colour>(blend(red_of) << 16 | blend(green_of) << 8 | blend(blue_of));
}

// Neighbouring ranks differ much.
Colour colour_of_rank(std::uint32_t rank);

// Of finite values.
struct Spread {
  double low = HUGE_VAL;
  double high = -HUGE_VAL;
  double lowest_positive = HUGE_VAL;
  bool has_others = false;  // that are not finite
  bool has_holes = false;   // cells that no rank owns, which have no value

  void add(double value);
  void add(const Spread& other);
};

class Scale {
 public:
  static constexpr int shades = 256;

  Scale() = default;
  Scale(const Settings& settings, const Spread& spread);

  const Range& range() const { return range_; }
  bool is_logarithmic() const { return is_logarithmic_; }
  // From 0 to 1, or NaN for what is not finite.
  double level_of(double value) const;
  double value_at(double level) const;
  Colour colour_at(double level) const;

 private:
  Range range_{0, 1};
  Range ends_{0, 1};  // the logarithms of the range, if it is logarithmic
  bool is_logarithmic_ = false;
  Colour nan_colour_ = 0;
  std::array<Colour, shades> colours_{};
};

struct Theme {
  Colour background, panel, control, line, faint, text;
  static constexpr Colour view = 0x4c8fe0;    // of what changes only the picture
  static constexpr Colour steers = 0xe8912d;  // of what writes to the job
  static constexpr Colour acts = 0xb8622a;    // of the buttons of actions
  static constexpr Colour warning = 0xe5534b;
  static constexpr Colour well = 0x46b860;
};
const Theme& theme_of(const Settings& settings);

}  // namespace steer::viewer
