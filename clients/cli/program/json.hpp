// JSON as the commands print it. For the main thread.
#pragma once

#include <cstdio>
#include <nlohmann/json.hpp>

#include "clients/library/json_forms.hpp"
#include "xml-schema/value.hpp"

namespace steer::cli {

using client::Json;
using client::real_to_json;

inline void print_json(const Json& value) {
  std::puts(client::to_line(value).c_str());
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
