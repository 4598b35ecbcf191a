// Round numbers to mark a range with. Any thread may call these.
#pragma once

#include "clients/viewer/view/settings.hpp"

namespace steer::viewer {

struct Tick {
  double value = 0;
  std::string label;
};

// About `count` of them, or fewer.
std::vector<Tick> ticks_in(const Range& range, double count);
std::vector<Tick> logarithmic_ticks_in(const Range& range, double count);
// With enough digits to tell it from a value `apart` away.
std::string label_of(double value, double apart);

}  // namespace steer::viewer
