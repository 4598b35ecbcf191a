// Formatted text, and the exception that carries a message for the user. Any thread may call these.
#pragma once

#include <fmt/core.h>

#include <stdexcept>
#include <string>

namespace steer::base {

// fmt is compiled once, behind this call, so that libsteer.so needs no libfmt at run time.
std::string format_arguments(fmt::string_view pattern, fmt::format_args arguments);

// Always called as base::format, since std::format would be found for a std::string argument.
template <typename... Arguments>
std::string format(fmt::format_string<const Arguments&...> pattern, const Arguments&... arguments) {
#if FMT_VERSION >= 100000
  return format_arguments(pattern.get(), fmt::make_format_args(arguments...));
#else
  return format_arguments(pattern, fmt::make_format_args(arguments...));
#endif
}

// A failure whose message is fit to show to the user.
class Error : public std::runtime_error {
 public:
  template <typename... Arguments>
  explicit Error(fmt::format_string<const Arguments&...> pattern, const Arguments&... arguments)
      : std::runtime_error(base::format(pattern, arguments...)) {}
};

}  // namespace steer::base
