// A description's ports, as the commands print them. For the main thread.
#pragma once

#include "base/text.hpp"
#include "clients/cli/program/json.hpp"
#include "xml-schema/ports.hpp"

namespace steer::cli {

// "in level: double, in m"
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
