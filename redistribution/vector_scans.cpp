#include "vector_scans.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>

namespace steer::redistribution {
namespace {

using TwoLanes = double __attribute__((vector_size(16)));

// Calls `visit(turn, lanes)` for the values, with `turn` going from 0 to Turns - 1, so that the caller can keep as many
// independent results. `padding` fills the lanes after the last value.
template <typename Lanes, std::size_t Turns, typename Visit>
void for_each_vector(std::span<const double> values, double padding, Visit visit) {
  constexpr std::size_t width = sizeof(Lanes) / sizeof(double);
  const auto take = [&](const double* first) {
    for (std::size_t turn = 0; turn < Turns; ++turn) {
      Lanes lanes;
      std::memcpy(&lanes, first + turn * width, sizeof lanes);
      visit(turn, lanes);
    }
  };
  const std::size_t whole = values.size() - values.size() % (Turns * width);
  for (std::size_t i = 0; i < whole; i += Turns * width) take(&values[i]);
  if (whole == values.size()) return;
  std::array<double, Turns * width> rest{};
  rest.fill(padding);
  std::ranges::copy(values.subspan(whole), rest.begin());
  take(rest.data());
}

template <typename Lanes>
std::optional<Extremes> scan_extremes(std::span<const double> values) {
  constexpr std::size_t turns = 4;
  struct Running {
    Lanes low, high, zeros;
  };
  std::array<Running, turns> running{};
  for (Running& one : running) one.low = one.high = Lanes{} + values.front();
  for_each_vector<Lanes, turns>(values, values.front(), [&](std::size_t turn, const Lanes& x) {
    Running& one = running[turn];
    one.low = x < one.low ? x : one.low;
    one.high = x > one.high ? x : one.high;
    one.zeros += x * 0;  // NaN from any value that is not finite
  });
  Extremes found{values.front(), values.front()};
  for (const Running& one : running) {
    for (std::size_t lane = 0; lane < sizeof(Lanes) / sizeof(double); ++lane) {
      if (one.zeros[lane] != 0) return std::nullopt;
      found = {std::min<double>(found.min, one.low[lane]), std::max<double>(found.max, one.high[lane])};
    }
  }
  return found;
}

// Adding a large power of two, and subtracting it again, rounds a value to a multiple of a fixed unit. Such multiples
// add up with no rounding, and what was rounded off goes on to a smaller unit.
template <typename Lanes>
std::optional<std::array<double, 3>> scan_sum(std::span<const double> values, double magnitude) {
  constexpr int bits_of_the_count = 11;
  constexpr int bits_of_a_part = std::numeric_limits<double>::digits - bits_of_the_count - 1;
  int exponent = 0;
  std::frexp(magnitude, &exponent);
  if (std::abs(exponent) > 800) return std::nullopt;
  std::array<double, 3> powers{};
  for (int part = 0; part < 3; ++part)
    powers[part] = std::ldexp(1.0, exponent + bits_of_the_count - part * bits_of_a_part);
  struct Sum {
    Lanes lanes;
  };
  std::array<Sum, 3> sums{};
  auto has_a_rest = Lanes{} != 0;
  for_each_vector<Lanes, 1>(values, 0, [&](std::size_t, const Lanes& x) {
    Lanes rest = x;
    for (std::size_t part = 0; part < 3; ++part) {
      const Lanes rounded = (rest + powers[part]) - powers[part];
      sums[part].lanes += rounded;
      rest -= rounded;
    }
    has_a_rest |= rest != 0;
  });
  std::array<double, 3> parts{};
  for (std::size_t lane = 0; lane < sizeof(Lanes) / sizeof(double); ++lane) {
    if (has_a_rest[lane] != 0) return std::nullopt;
    for (std::size_t part = 0; part < 3; ++part) parts[part] += sums[part].lanes[lane];
  }
  return parts;
}

#ifdef __x86_64__
using FourLanes = double __attribute__((vector_size(32)));

[[gnu::target("avx2"), gnu::flatten]] std::optional<Extremes> scan_extremes_wide(std::span<const double> values) {
  return scan_extremes<FourLanes>(values);
}

[[gnu::target("avx2"), gnu::flatten]] std::optional<std::array<double, 3>> scan_sum_wide(std::span<const double> values,
                                                                                         double magnitude) {
  return scan_sum<FourLanes>(values, magnitude);
}
#endif

}  // namespace

std::optional<Extremes> extremes_of(std::span<const double> values) {
  if (values.empty()) return std::nullopt;
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2")) return scan_extremes_wide(values);
#endif
  return scan_extremes<TwoLanes>(values);
}

std::optional<std::array<double, 3>> sum_in_three_parts(std::span<const double> values, double magnitude) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2")) return scan_sum_wide(values, magnitude);
#endif
  return scan_sum<TwoLanes>(values, magnitude);
}

}  // namespace steer::redistribution
