#include "clients/library/doubles.hpp"

#include <algorithm>

#include "xml-schema/conversion.hpp"

namespace steer::client {

std::vector<double> doubles_of(schema::Type type, std::span<const std::byte> elements) {
  std::vector<double> values(elements.size() / size_of(type));
  auto* const to = reinterpret_cast<std::byte*>(values.data());
  if (const auto convert = converter(type, schema::Type::float64)) {
    convert(elements.data(), static_cast<std::int64_t>(size_of(type)), to, sizeof(double), std::ssize(values));
  } else {
    std::ranges::copy(elements, to);
  }
  return values;
}

}  // namespace steer::client
