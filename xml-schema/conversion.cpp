#include "xml-schema/conversion.hpp"

#include <cstring>
#include <utility>

#include "base/text.hpp"

namespace steer::schema {
namespace {

template <typename T>
constexpr bool is_whole = std::is_integral_v<T> && !std::is_same_v<T, bool>;

template <typename To, typename From>
To convert_one(From value) {
  if constexpr (is_whole<To>) {
    if (!std::in_range<To>(value))
      throw base::Error("the value {} does not fit the type that was asked for. Ask for a wider one.", +value);
  }
  if constexpr (std::is_arithmetic_v<To> && !std::is_arithmetic_v<From>) {
    return std::abs(std::complex<double>(value));
  } else {
    return static_cast<To>(value);
  }
}

template <typename From, typename To>
void convert(const std::byte* from, std::int64_t from_stride, std::byte* to, std::int64_t to_stride,
             std::int64_t count) {
  const auto line = [&](auto from_step, auto to_step) {
    for (std::int64_t i = 0; i < count; ++i) {
      From value;
      std::memcpy(&value, from + i * from_step, sizeof value);
      const To converted = convert_one<To>(value);
      std::memcpy(to + i * to_step, &converted, sizeof converted);
    }
  };
  // With constant strides, the compiler vectorises it.
  using FromSize = std::integral_constant<std::int64_t, sizeof(From)>;
  using ToSize = std::integral_constant<std::int64_t, sizeof(To)>;
  if (std::is_floating_point_v<To> && from_stride == FromSize() && to_stride == ToSize())
    return line(FromSize(), ToSize());
  line(from_stride, to_stride);
}

}  // namespace

bool is_integer(Type type) {
  return type <= Type::uint64;
}

Type narrowed(Type stored, std::optional<Type> wanted) {
  if (!wanted) return stored;
  if (is_integer(stored) && is_integer(*wanted) && size_of(*wanted) < size_of(stored)) return *wanted;
  if (stored == Type::float64 && wanted == Type::float32) return Type::float32;
  return stored == Type::complex128 && (wanted == Type::complex64 || wanted == Type::float32) ? Type::complex64
                                                                                              : stored;
}

Converter converter(Type from, Type to) {
  if (from == to) return nullptr;
  if (to == Type::float32) return convert<double, float>;
  if (to == Type::complex64) return convert<std::complex<double>, std::complex<float>>;
  return with_type(from == Type::boolean ? Type::uint8 : from, [&]<typename From>(From) {
    return with_type(to, []<typename To>(To) -> Converter {
      if constexpr (std::is_same_v<To, double> || (is_whole<From> && is_whole<To> && sizeof(To) < sizeof(From))) {
        return convert<From, To>;
      }
      return nullptr;
    });
  });
}

}  // namespace steer::schema
