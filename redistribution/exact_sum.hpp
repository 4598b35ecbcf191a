// A sum of doubles with no rounding, so that it does not depend on their order or on how they are grouped.
// Plain values, for any thread.
#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <span>

namespace steer::redistribution {

struct ExactSum {
  // One integer in two's complement, from its lowest digit. It counts in units of the smallest double, and has room
  // for 2^64 of the largest.
  std::array<std::uint32_t, 68> digits{};

  // Values that are not finite are left out.
  void add(std::span<const double> values);
  void merge(const ExactSum& other);
  double divided_by(std::uint64_t count) const;
  auto operator<=>(const ExactSum&) const = default;
};

}  // namespace steer::redistribution
