// The one place where fmt's implementation is compiled.
#define FMT_HEADER_ONLY
#include <fmt/format.h>

#include "xml-schema/text.hpp"

namespace steer::schema {

std::string format_arguments(fmt::string_view pattern, fmt::format_args arguments) {
  return fmt::vformat(pattern, arguments);
}

}  // namespace steer::schema
