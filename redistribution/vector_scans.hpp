// Passes over doubles that use the processor's vector registers. Any thread may call these.
#pragma once

#include <array>
#include <optional>
#include <span>

namespace steer::redistribution {

struct Extremes {
  double min = 0;
  double max = 0;
};

// Empty if some value is not finite.
std::optional<Extremes> extremes_of(std::span<const double> values);

constexpr std::size_t most_values_of_a_sum = 1024;
// Returns three numbers whose sum is exactly that of the values, none of which is larger than `magnitude`. Empty if the
// values span too many powers of two for that.
std::optional<std::array<double, 3>> sum_in_three_parts(std::span<const double> values, double magnitude);

}  // namespace steer::redistribution
