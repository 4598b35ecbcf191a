// From elements of one type to another. Any thread may call these.
#pragma once

#include <cstddef>

#include "xml-schema/type.hpp"

namespace steer::schema {

// Strides are in bytes. It throws an Error at an integer that does not fit.
using Converter = void (*)(const std::byte* from, std::int64_t from_stride, std::byte* to, std::int64_t to_stride,
                           std::int64_t count);

// What data of type `stored` becomes when a client asks for `wanted`: that type if it is of the same kind (integer,
// real or complex) and smaller, and otherwise its own. A complex number narrows with the reals.
Type narrowed(Type stored, std::optional<Type> wanted);

// To a type that `narrowed` gives, or to float64, in which a complex number is its magnitude. Null for the same type.
Converter converter(Type from, Type to);

bool is_integer(Type type);

}  // namespace steer::schema
