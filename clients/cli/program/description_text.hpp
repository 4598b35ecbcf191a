// The diagnostics and the ports of a description, as the commands print them. For the main thread.
#pragma once

#include "base/text.hpp"
#include "clients/cli/program/json.hpp"
#include "xml-schema/ports.hpp"
#include "xml-schema/reading/source.hpp"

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

// Returns a text such as "in level: double, in m".
inline std::string summarise(const schema::Port& port) {
  return base::format("{} {}: {}{}{}{}", port.is_input ? "in" : "out", port.id, port.type_name(),
                      port.field.empty() ? "" : ", the field " + port.field,
                      port.units.empty() ? "" : ", in " + port.units, port.is_optional ? ", optional" : "");
}

inline Json to_json(const std::vector<schema::Port>& ports) {
  Json json = Json::object();
  for (const schema::Port& port : ports) {
    json[port.id] = {{"direction", port.is_input ? "in" : "out"},
                     {"type", port.type_name()},
                     {"units", port.units},
                     {"optional", port.is_optional},
                     {"field", client::text_or_null(port.field)}};
  }
  return json;
}

}  // namespace steer::cli
