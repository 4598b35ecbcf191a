#include "xml-schema/value.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstring>
#include <limits>
#include <type_traits>

#include "base/setting.hpp"

namespace steer::schema {
namespace {

using base::Error;
using base::quote;
using base::trim;

template <typename T>
constexpr bool is_complex = !std::is_arithmetic_v<T>;

std::string_view without_plus(std::string_view text) {
  return text.size() > 1 && text[0] == '+' && text[1] != '-' ? text.substr(1) : text;
}

template <typename Real>
double parse_real(std::string_view typed, Type type) {
  std::string text = base::lower(without_plus(trim(typed)));
  std::ranges::replace(text, 'd', 'e');  // Fortran's exponent
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error == std::errc::invalid_argument || end != text.data() + text.size()) {
    throw Error("{} is not a number. {}", quote(typed),
                text.find(',') != std::string::npos ? "Write a decimal point, and no separator between thousands."
                                                    : "Write it as 2, 0.25 or 1e-3.");
  }
  if (!std::isfinite(value)) throw Error("{} is not finite. Give a finite number.", quote(typed));
  const auto narrowed = static_cast<Real>(value);
  if (error != std::errc() || !std::isfinite(narrowed) || (narrowed == 0 && value != 0)) {
    throw Error("{} does not fit a {}. Give 0, or a magnitude from {} to {}.", quote(typed), name_of(type),
                std::numeric_limits<Real>::denorm_min(), std::numeric_limits<Real>::max());
  }
  return value;
}

// Rewrites 1e6, 2.5d3 or 40.0 as plain digits. Going through a double would round large integers.
std::optional<std::string> whole_digits(const std::string& text) {
  const std::size_t mark = std::min(text.find_first_of("ed"), text.size());
  const auto parts = base::split(std::string_view(text).substr(0, mark), '.');
  std::string digits = std::string(parts[0]).append(parts.size() > 1 ? parts[1] : "");
  if (parts.size() > 2 || digits.empty() || digits.find_first_not_of("0123456789") != std::string::npos) return {};
  int exponent = 0;
  if (mark < text.size()) {
    const std::string_view power = without_plus(std::string_view(text).substr(mark + 1));
    const auto [end, error] = std::from_chars(power.data(), power.data() + power.size(), exponent);
    if (error != std::errc() || end != power.data() + power.size()) return {};
  }
  // Shifts past these bounds give an overflow or a fraction all the same.
  const auto size = static_cast<std::int64_t>(digits.size());
  const std::int64_t shift = std::clamp<std::int64_t>(exponent + std::ssize(parts[0]) - size, -size, 20);
  const auto kept = static_cast<std::size_t>(size + shift);
  if (digits.find_first_not_of('0', kept) != std::string::npos) return {};
  digits.resize(kept, '0');
  return "0" + digits;
}

template <typename Integer>
Value parse_integer(std::string_view typed, Type type) {
  using Limits = std::numeric_limits<Integer>;
  const std::string text = base::lower(without_plus(trim(typed)));
  const bool negative = text.starts_with('-');
  const auto digits = whole_digits(text.substr(negative ? 1 : 0));
  if (!digits) throw Error("{} is not a whole number. Write it as 12, -3 or 1e6.", quote(typed));
  const auto magnitude = base::parse_count(*digits);
  const auto largest = static_cast<std::uint64_t>(Limits::max());
  const std::uint64_t largest_negative = Limits::is_signed ? largest + 1 : 0;
  if (!magnitude || *magnitude > (negative ? largest_negative : largest)) {
    throw Error("{} does not fit the type {}. Give a number from {} to {}.", quote(typed), name_of(type),
                +Limits::min(), +Limits::max());
  }
  if constexpr (Limits::is_signed) return static_cast<std::int64_t>(negative ? 0 - *magnitude : *magnitude);
  return *magnitude;
}

bool parse_boolean(std::string_view typed) {
  const std::string text = base::lower(trim(typed));
  for (const char* yes : {"true", "1", "yes", "on", "t", ".true."}) {
    if (text == yes) return true;
  }
  for (const char* no : {"false", "0", "no", "off", "f", ".false."}) {
    if (text == no) return false;
  }
  throw Error("{} is not a truth value. Write true or false.", quote(typed));
}

// (1,2), [1,2], 1+2i, 1+2j, 2i or 1. A bare 1,2 is refused, since it may be a decimal comma.
template <typename Real>
std::complex<double> parse_complex(std::string_view typed, Type type) {
  const auto part = [&](std::string_view text) { return parse_real<Real>(text, type); };
  std::string text = base::lower(trim(typed));
  if ((text.starts_with('(') && text.ends_with(')')) || (text.starts_with('[') && text.ends_with(']'))) {
    text = text.substr(1, text.size() - 2);
    if (const auto halves = base::split(text, ','); halves.size() == 2) return {part(halves[0]), part(halves[1])};
  }
  if (text.find(',') != std::string::npos) {
    throw Error("{} is not a complex number. Write it as 1.5+2i or (1.5,2).", quote(typed));
  }
  if (!text.ends_with('i') && !text.ends_with('j')) return {part(text), 0};
  text.pop_back();
  if (text.empty() || text.ends_with('+') || text.ends_with('-')) text += '1';
  for (std::size_t sign = text.size(); sign-- > 1;) {
    if ((text[sign] == '+' || text[sign] == '-') && text[sign - 1] != 'e' && text[sign - 1] != 'd') {
      return {part(text.substr(0, sign)), part(text[sign] + std::string(trim(text.substr(sign + 1))))};
    }
  }
  return {0, part(text)};
}

double widen(double value) {
  return value;
}

double widen(float value) {
  std::array<char, 32> text{};
  double wide = value;
  std::from_chars(text.data(), std::to_chars(text.data(), text.data() + text.size(), value).ptr, wide);
  return static_cast<float>(wide) == value ? wide : value;
}

}  // namespace

Value parse_value(std::string_view text, Type type) {
  return with_type(type, [&]<typename T>(T) -> Value {
    if constexpr (std::is_same_v<T, bool>) {
      return parse_boolean(text);
    } else if constexpr (std::is_integral_v<T>) {
      return parse_integer<T>(text, type);
    } else if constexpr (is_complex<T>) {
      return parse_complex<typename T::value_type>(text, type);
    } else {
      return parse_real<T>(text, type);
    }
  });
}

double parse_real(std::string_view name, std::string_view text, Sign sign) {
  const double number = base::reading_setting(name, [&] { return parse_real<double>(text, Type::float64); });
  if (sign == Sign::any || number > 0 || (number == 0 && sign == Sign::not_negative)) return number;
  throw Error("{} cannot be {}. Give {}.", name, quote(text),
              sign == Sign::positive ? "a number above 0" : "0 or more");
}

std::string to_text(const Value& value) {
  return std::visit(
      []<typename T>(const T& number) {
        if constexpr (is_complex<T>) {
          return base::format("{}{:+}i", number.real(), number.imag());
        } else {
          return number == number ? base::format("{}", number) : "nan";  // NOLINT(misc-redundant-expression): no "-nan"
        }
      },
      value);
}

double to_real(const Value& value) {
  return std::visit(
      []<typename T>(const T& number) {
        if constexpr (std::is_arithmetic_v<T>) {
          return static_cast<double>(number);
        } else {
          return std::abs(number);
        }
      },
      value);
}

bool is_less(const Value& a, const Value& b) {
  return std::visit(
      [&]<typename T>(const T& number) {
        if constexpr (is_complex<T>) {
          return false;
        } else {
          return number < std::get<T>(b);
        }
      },
      a);
}

void store(const Value& value, Type type, void* storage) {
  with_type(type, [&]<typename T>(T stored) {
    std::visit(
        [&]<typename Wide>(const Wide& number) {
          if constexpr (is_complex<T> == is_complex<Wide>) stored = static_cast<T>(number);
        },
        value);
    std::memcpy(storage, &stored, sizeof stored);
  });
}

Value load(Type type, const void* storage) {
  if (type == Type::boolean) return *static_cast<const unsigned char*>(storage) != 0;
  return with_type(type, [&]<typename T>(T stored) -> Value {
    std::memcpy(&stored, storage, sizeof stored);
    if constexpr (is_complex<T>) {
      return std::complex<double>(widen(stored.real()), widen(stored.imag()));
    } else if constexpr (std::is_floating_point_v<T>) {
      return widen(stored);
    } else if constexpr (std::is_signed_v<T>) {
      return static_cast<std::int64_t>(stored);
    } else {
      return static_cast<std::uint64_t>(stored);
    }
  });
}

}  // namespace steer::schema
