// Units of measure, as UDUNITS-2 reads them: "m3/s", "kg m-3" or "W/(m^2 K)". Any thread may call these. They throw an
// Error if UDUNITS-2 cannot read its database. libsteer calls none of them: it is sent the numbers.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace steer::schema {

// A value becomes factor * value + offset.
struct Linear {
  double factor = 1;
  double offset = 0;

  bool operator==(const Linear&) const = default;
};

// Empty unless both measure the same thing. A word that is not known is a unit of its own kind, and so is an angle.
std::optional<Linear> conversion_between(std::string_view from, std::string_view to);
// Whether every word of `units` is a known unit.
bool are_known_units(std::string_view units);
// A sentence that says how these were understood, for an error.
std::string explain_units(std::string_view units);

}  // namespace steer::schema
