#include "exact_sum.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace steer::redistribution {
namespace {

using Digits = decltype(ExactSum::digits);
// Digits that have not been carried yet, and may be negative.
using WideDigits = std::array<std::int64_t, std::tuple_size_v<Digits>>;

constexpr int digit_bits = 32;
constexpr int fraction_bits = 52;
constexpr int exponent_of_the_unit = -1074;
constexpr std::uint64_t exponent_of_infinity = 0x7ff;
constexpr std::size_t values_between_carries = 1024;  // each adds less than 2^52 to a term

void carry_into(Digits& digits, const WideDigits& terms) {
  std::int64_t carry = 0;
  for (std::size_t i = 0; i < digits.size(); ++i) {
    carry += terms[i] + digits[i];
    digits[i] = static_cast<std::uint32_t>(carry);
    carry >>= digit_bits;
  }
}

void add_to(WideDigits& terms, double value) {
  const auto bits = std::bit_cast<std::uint64_t>(value);
  const std::uint64_t exponent = bits >> fraction_bits & exponent_of_infinity;
  if (exponent == exponent_of_infinity) return;
  const std::uint64_t is_normal = exponent != 0 ? 1 : 0;
  const std::uint64_t significand = (bits & ((std::uint64_t{1} << fraction_bits) - 1)) | is_normal << fraction_bits;
  const std::uint64_t digit = (exponent - is_normal) / digit_bits;
  const std::uint64_t shift = (exponent - is_normal) % digit_bits;
  const std::int64_t sign = std::bit_cast<std::int64_t>(value) >> 63 | 1;
  terms[digit] += sign * static_cast<std::uint32_t>(significand << shift);
  terms[digit + 1] += sign * static_cast<std::int64_t>(significand >> (digit_bits - shift));
}

}  // namespace

void ExactSum::add(std::span<const double> values) {
  while (!values.empty()) {
    const std::size_t count = std::min(values.size(), values_between_carries);
    WideDigits terms{};
    for (const double value : values.first(count)) add_to(terms, value);
    carry_into(digits, terms);
    values = values.subspan(count);
  }
}

void ExactSum::merge(const ExactSum& other) {
  WideDigits terms{};
  std::ranges::copy(other.digits, terms.begin());
  carry_into(digits, terms);
}

double ExactSum::divided_by(std::uint64_t count) const {
  const int sign = static_cast<std::int32_t>(digits.back()) < 0 ? -1 : 1;
  WideDigits terms{};
  std::ranges::transform(digits, terms.begin(), [sign](std::int64_t digit) { return sign * digit; });
  Digits magnitude{};
  carry_into(magnitude, terms);
  // Three digits hold more bits than a double does.
  std::size_t lowest = magnitude.size() - 3;
  while (lowest > 0 && magnitude[lowest + 2] == 0) --lowest;
  const long double leading = magnitude[lowest + 2] * 0x1p64L + magnitude[lowest + 1] * 0x1p32L + magnitude[lowest];
  return static_cast<double>(std::ldexp(sign * leading / static_cast<long double>(count),
                                        static_cast<int>(lowest) * digit_bits + exponent_of_the_unit));
}

}  // namespace steer::redistribution
