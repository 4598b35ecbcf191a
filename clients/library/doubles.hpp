// Converts values to the doubles that a reduction or a probe works with. For any thread.
#pragma once

#include <span>
#include <vector>

#include "xml-schema/type.hpp"

namespace steer::client {

std::vector<double> doubles_of(schema::Type type, std::span<const std::byte> elements);

}  // namespace steer::client
