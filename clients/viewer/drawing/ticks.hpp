// Round numbers to mark a range with. Any thread may call these.
#pragma once

#include "clients/viewer/view/settings.hpp"

namespace steer::viewer {

struct Tick {
  double value = 0;
  std::string label;
};

// Where the range is narrow and far from 0, the labels leave out the digits that they share. Each is then the value
// less the offset, and has no more than 11 characters.
struct Ticks {
  std::vector<Tick> ticks;
  std::array<Tick, 2> ends{};
  Tick offset{};  // 0 and an empty label, if there is none
};

// About `count` of them, or fewer. The ends are marked only if they are asked for.
Ticks ticks_in(const Range& range, double count, bool marks_ends = false);
Ticks logarithmic_ticks_in(const Range& range, double count);
// With enough digits to tell it from a value `apart` away.
std::string label_of(double value, double apart);
// With that many digits, and as many more as all values of the range share.
std::string text_within(double value, const Range& range, int digits);

}  // namespace steer::viewer
