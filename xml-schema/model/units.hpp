// Units of measure, written as in "m3/s", "kg m-3" or "W/(m^2 K)". Any thread may call these.
#pragma once

#include <optional>
#include <string_view>

namespace steer::schema {

// A value becomes factor * value + offset.
struct Linear {
  double factor = 1;
  double offset = 0;

  bool operator==(const Linear&) const = default;
};

// Empty unless both measure the same thing. A word that is not known is a unit of its own kind.
std::optional<Linear> conversion_between(std::string_view from, std::string_view to);

}  // namespace steer::schema
