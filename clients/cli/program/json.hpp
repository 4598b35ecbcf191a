// JSON as the commands print it. For the main thread.
#pragma once

#include <cmath>
#include <cstdio>
#include <nlohmann/json.hpp>

#include "xml-schema/value.hpp"

namespace steer::cli {

using Json = nlohmann::ordered_json;

inline void print_json(const Json& value) {
  std::puts(value.dump(-1, ' ', true, Json::error_handler_t::replace).c_str());
}

// JSON has no number for what is not finite.
inline Json real_to_json(double number) {
  if (std::isfinite(number)) return number;
  if (std::isnan(number)) return "NaN";
  return number > 0 ? "Infinity" : "-Infinity";
}

inline Json to_json(const schema::Value& value) {
  return std::visit(
      []<typename T>(const T& number) -> Json {
        if constexpr (std::is_same_v<T, std::complex<double>>) {
          return Json::array({real_to_json(number.real()), real_to_json(number.imag())});
        } else if constexpr (std::is_same_v<T, double>) {
          return real_to_json(number);
        } else {
          return number;
        }
      },
      value);
}

}  // namespace steer::cli
