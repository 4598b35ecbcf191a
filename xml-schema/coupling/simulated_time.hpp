// Compares simulated times: two that differ only by rounding are equal. Pure functions, for any thread.
//
// The sum of ten million equal steps is wrong by less than 2^-31 of itself, and by less than 1/128 of a step. So two
// times are equal if they differ by less than both. The first bound keeps whole seconds apart in a count since 1970.
// The second keeps the consecutive times of a program apart, at any scale.
#pragma once

#include <algorithm>
#include <cfloat>
#include <cmath>

namespace steer::schema {

// Stands for a step or a lead that is not known.
constexpr double any_step = HUGE_VAL;

// The largest difference from `time` that counts as rounding. `step` is the step that led to `time`. A `lead` is a
// length that the model states, such as a lookahead, and so is never taken for rounding.
inline double margin_of(double time, double step, double lead = any_step) {
  if (!std::isfinite(time)) return 0;
  const double last_digits = 2 * DBL_EPSILON * std::abs(time);
  const double of_a_sum = std::min(0x1p-31 * std::abs(time), std::min(step, lead) / 128);
  return std::min(std::max(last_digits, of_a_sum), lead / 4);
}

// With a step of 0, the times may differ only in their last digits.
inline bool is_same_time(double one, double other, double step) {
  return one == other || std::abs(one - other) <= margin_of(std::max(std::abs(one), std::abs(other)), step);
}

inline bool is_before(double one, double other, double step) {
  return one < other && !is_same_time(one, other, step);
}

// The step between two times of a series. A repeated time keeps the previous step.
inline double step_between(double last, double next, double last_step) {
  return is_same_time(last, next, 0) ? last_step : std::abs(next - last);
}

}  // namespace steer::schema
