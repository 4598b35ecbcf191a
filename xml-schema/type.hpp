// The types of data, and their names in a description. Any thread may call these.
#pragma once

#include <complex>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace steer::schema {

// Numbered as steer_type is. Storage is never `real`: that is a description's word for float32 or float64.
enum class Type : std::uint8_t {
  int8 = 1,
  int16,
  int32,
  int64,
  uint8,
  uint16,
  uint32,
  uint64,
  float32,
  float64,
  complex64,
  complex128,
  boolean,
  real
};

std::optional<Type> storage_type(int number);
std::optional<Type> find_type(std::string_view name);
std::vector<std::string> type_names();
std::string name_of(Type type);
std::size_t size_of(Type type);
// Whether data described as `declared` may live in storage of type `stored`.
bool admits(Type declared, Type stored);

// Calls `visitor` with a zero of the C++ type that `type` stands for.
template <typename Visitor>
auto with_type(Type type, Visitor&& visitor) {
  // NOLINTBEGIN(bugprone-branch-clone): each branch has another type
  switch (type) {
    case Type::int8:
      return visitor(std::int8_t{});
    case Type::int16:
      return visitor(std::int16_t{});
    case Type::int32:
      return visitor(std::int32_t{});
    case Type::int64:
      return visitor(std::int64_t{});
    case Type::uint8:
      return visitor(std::uint8_t{});
    case Type::uint16:
      return visitor(std::uint16_t{});
    case Type::uint32:
      return visitor(std::uint32_t{});
    case Type::uint64:
      return visitor(std::uint64_t{});
    case Type::float32:
      return visitor(float{});
    case Type::complex64:
      return visitor(std::complex<float>{});
    case Type::complex128:
      return visitor(std::complex<double>{});
    case Type::boolean:
      return visitor(bool{});
    default:
      return visitor(double{});
  }
  // NOLINTEND(bugprone-branch-clone)
}

}  // namespace steer::schema
