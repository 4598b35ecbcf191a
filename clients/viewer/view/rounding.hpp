// Removes the rounding errors by which the same data differs in other units. Any thread may call it.
#pragma once

#include <cmath>
#include <cstdint>

namespace steer::viewer {

// The nearest multiple of 2^-Bits, for a number that has no units. Regular data often lies exactly on a border, such as
// that between two colours or two pixels. Without this, the last bit would decide on which side it is drawn.
template <int Bits>
double snapped(double value) {
  constexpr auto steps = static_cast<double>(std::uint64_t{1} << Bits);
  return std::rint(value * steps) / steps;
}

}  // namespace steer::viewer
