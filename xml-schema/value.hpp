// One number of any type: read from what people type, and written to storage. Any thread may call these.
#pragma once

#include <complex>
#include <cstdint>
#include <string>
#include <string_view>
#include <variant>

#include "xml-schema/type.hpp"

namespace steer::schema {

using Value = std::variant<std::int64_t, std::uint64_t, double, std::complex<double>, bool>;

// Throws an Error unless `text` is a finite value that `type` holds. The locale plays no part.
Value parse_value(std::string_view text, Type type);
enum class Sign : std::uint8_t { any, not_negative, positive };
// The message of the Error starts with `name`.
double parse_real(std::string_view name, std::string_view text, Sign sign);
// The shortest text that reads back as the same value.
std::string to_text(const Value& value);
// A complex number counts as its magnitude.
double to_real(const Value& value);
// Both values are of one type, and that type is ordered.
bool is_less(const Value& a, const Value& b);

// `value` came from parse_value with this type. The storage need not be aligned.
void store(const Value& value, Type type, void* storage);
// A float comes back as the double with the same shortest text, so that 0.1f shows as 0.1.
Value load(Type type, const void* storage);

}  // namespace steer::schema
