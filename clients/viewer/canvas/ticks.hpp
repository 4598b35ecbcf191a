// Chooses round numbers for the marks on an axis or a colour bar. Any thread may call these functions.
#pragma once

#include "clients/viewer/view/settings.hpp"

namespace steer::viewer {

struct Tick {
  double value = 0;
  std::string label;
};

// If the range is narrow and far from 0, the labels leave out the digits that they share. Each label is then the value
// minus the offset, and has at most 11 characters.
struct Ticks {
  std::vector<Tick> ticks;
  std::array<Tick, 2> ends{};
  Tick offset{};  // 0 and an empty label, if there is none
};

// Returns about `count` ticks, or fewer. `ends` is filled only if `marks_ends` is true.
Ticks ticks_in(const ValueRange& range, double count, bool marks_ends = false);
Ticks logarithmic_ticks_in(const ValueRange& range, double count);
// "x − 4e+06 (m)"
std::string axis_title(std::string name, const Tick& offset, const std::string& units);
// The label has enough digits to distinguish `value` from a value that differs by `apart`.
std::string label_of(double value, double apart);
// The text has `digits` digits in addition to the digits that all values of the range share.
std::string text_within(double value, const ValueRange& range, int digits);

}  // namespace steer::viewer
