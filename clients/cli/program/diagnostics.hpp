// What `steer check` has found in a file. For the main thread.
#pragma once

#include "clients/cli/program/json.hpp"
#include "xml-schema/source.hpp"

namespace steer::cli {

// Prints the diagnostics on standard error, and returns the keys `valid` and `diagnostics` of the command's JSON.
inline Json report_diagnostics(const std::vector<schema::Diagnostic>& diagnostics, const std::string& file) {
  Json json{{"valid", true}, {"diagnostics", Json::array()}};
  for (const schema::Diagnostic& diagnostic : diagnostics) {
    std::fputs((to_text(diagnostic, file) + "\n").c_str(), stderr);
    if (diagnostic.is_error) json["valid"] = false;
    json["diagnostics"].push_back({{"line", diagnostic.line},
                                   {"column", diagnostic.column},
                                   {"severity", diagnostic.is_error ? "error" : "warning"},
                                   {"message", diagnostic.message}});
  }
  return json;
}

}  // namespace steer::cli
