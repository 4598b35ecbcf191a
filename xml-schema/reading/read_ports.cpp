// The <ports> and <coupling> sections.
#include "xml-schema/reading/sections.hpp"

namespace steer::schema {
namespace {

void read_field_of(const Element& element, const Description& description, Port& port) {
  for (const char* attribute : {"type", "units"}) {
    if (element.has(attribute))
      element.error(attribute, "a port has the {} of its field. Remove the attribute.", attribute);
  }
  const auto id = element.text("field");
  if (!id) return;
  element.attempt("field", [&] {
    const Datum& datum = description.data[description.find_datum(*id)];
    if (datum.kind != DatumKind::field || datum.distribution != Distribution::distributed ||
        datum.location != whole_job) {
      throw base::Error(
          "{} is not a field that is distributed over the whole job. Give the port a type, and send arrays.",
          base::quote(*id));
    }
    port.field = datum.id;
    port.type = datum.type;
    port.units = datum.units;
    port.dimension = datum.dimension;
    port.components = datum.components;
  });
}

}  // namespace

void read_content(const Element& element, Port& port) {
  Names types = type_names();
  types.insert(types.end(), {"string", "bytes"});
  port.units = element.text("units").value_or("");
  const auto index = element.keyword("type", types);
  if (!index) return;
  port.type = find_type(types[*index]).value_or(Type::uint8);
  if (types[*index] == "string") port.content = Content::string;
  if (types[*index] == "bytes") port.content = Content::bytes;
}

void read_ports(const Element& section, Description& description) {
  section.allow({});
  IdRegister ids;
  for (const Element& element : section.children({"in", "out"})) {
    element.allow({"id", "type", "units", "optional", "field"});
    element.children({});
    Port& port = description.ports.emplace_back(Port{ids.declare(element), element.name() == "in"});
    port.is_optional = element.truth("optional").value_or(false);
    if (element.has("field")) {
      read_field_of(element, description, port);
    } else if (element.require("type", "double")) {
      read_content(element, port);
    }
  }
}

std::optional<double> read_real(const Element& element, const char* attribute, Sign sign) {
  std::optional<double> number;
  if (const auto text = element.text(attribute))
    element.attempt(attribute, [&] { number = parse_real(attribute, *text, sign); });
  return number;
}

Policy read_policy(const Element& element) {
  const Policy policy{element.truth("regulating").value_or(false), element.truth("constrained").value_or(false),
                      read_real(element, "lookahead", Sign::not_negative).value_or(0)};
  if (policy.lookahead > 0 && !element.has("regulating"))
    element.warn("lookahead", "a lookahead does nothing until the component regulates. Add regulating=\"true\".");
  return policy;
}

TimeScale read_scale(const Element& element, TimeScale otherwise) {
  return {read_real(element, "step", Sign::positive).value_or(otherwise.step),
          read_real(element, "duration", Sign::positive).value_or(otherwise.duration)};
}

void read_advice(const Element& section, Description& description) {
  section.allow({"about", "command", "regulating", "constrained", "lookahead", "step", "duration"});
  section.children({});
  description.advice = {section.text("about").value_or(""), section.text("command").value_or(""), read_policy(section),
                        read_scale(section, {})};
}

}  // namespace steer::schema
