// Converts elements of one type to another. Any thread may call these.
#pragma once

#include <cstddef>

#include "xml-schema/type.hpp"

namespace steer::schema {

// Strides are in bytes. A Converter throws an Error at an integer that does not fit.
using Converter = void (*)(const std::byte* from, std::int64_t from_stride, std::byte* to, std::int64_t to_stride,
                           std::int64_t count);

// Returns the type in which a client gets `stored` data when it asks for `wanted`. That is `wanted` if it is smaller
// and of the same kind (integer, real or complex), and otherwise `stored`. Asking for float32 also narrows complex128.
Type narrowed(Type stored, std::optional<Type> wanted);

// `to` is a result of `narrowed`, or float64, for which a complex number gives its magnitude. Null for the same type.
Converter converter(Type from, Type to);

bool is_integer(Type type);

}  // namespace steer::schema
