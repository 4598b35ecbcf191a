// The <data> section: scalars, fields, particles, meshes and groups.
#include <algorithm>
#include <limits>
#include <utility>

#include "xml-schema/expression/derived.hpp"
#include "xml-schema/reading/sections.hpp"

namespace steer::schema {
namespace {

constexpr std::uint32_t most_components = 1 << 16;

void read_range(const Element& element, Datum& datum) {
  const auto read_bound = [&](const char* attribute, std::optional<Value>& bound) {
    const auto text = element.text(attribute);
    if (!text) return;
    element.attempt(attribute, [&] {
      if (datum.type == Type::complex64 || datum.type == Type::complex128 || datum.type == Type::boolean) {
        throw base::Error("a {} has no order, so it has no {}. Remove the attribute.", name_of(datum.type), attribute);
      }
      bound = parse_value(*text, datum.type);
    });
  };
  read_bound("min", datum.min);
  read_bound("max", datum.max);
  if (datum.min && datum.max && is_less(*datum.max, *datum.min)) {
    element.error("max", "max is {}, which is below the min of {}. Swap them.", to_text(*datum.max),
                  to_text(*datum.min));
  }
}

void read_distribution(const Element& element, Datum& datum) {
  Names choices{"replicated", "located"};
  if (datum.kind == DatumKind::field) {
    choices.emplace_back("distributed");
    datum.distribution = Distribution::distributed;
  }
  const auto chosen = element.keyword("distribution", choices);
  if (chosen) datum.distribution = static_cast<Distribution>(*chosen);
  datum.rank = element.count("rank", 0, std::numeric_limits<std::int32_t>::max()).value_or(0);
  if (element.has("rank") && datum.distribution != Distribution::located && (chosen || !element.has("distribution"))) {
    element.error("rank",
                  "only located data has a rank, and this is {}. Say distribution=\"located\", or remove the rank.",
                  name_of(datum.distribution));
  }
}

Datum read_datum(const Element& element, IdRegister& ids) {
  Datum datum;
  Names attributes{"id", "type", "distribution", "rank", "min", "max", "units", "location"};
  if (element.name() == "field") {
    attributes.insert(attributes.end(), {"dimension", "components", "component-names", "centring", "origin", "spacing",
                                         "coordinates", "length-units", "axis-names"});
    datum.kind = DatumKind::field;
    element.require("dimension", "NUMBER_OF_AXES");
    datum.dimension = element.count("dimension", 1, most_axes).value_or(1);
    datum.components = element.count("components", 1, most_components).value_or(1);
    read_grid(element, datum);
  } else {
    attributes.emplace_back("restore");
    datum.may_be_restored = element.truth("restore").value_or(true);
  }
  element.allow(attributes);
  element.children({});
  datum.id = ids.declare(element);
  if (datum.id.find('=') != std::string::npos) {
    element.error("id", "the id {} has an =, which `steer set` could not tell from its own. Rename it.",
                  base::quote(datum.id));
  }
  element.require("type", "double");
  const Names types = type_names();
  if (const auto index = element.keyword("type", types)) {
    datum.type = find_type(types[*index]).value_or(datum.type);
    read_range(element, datum);
  }
  read_distribution(element, datum);
  datum.units = element.text("units").value_or("");
  return datum;
}

Definition read_definition(const Element& element, IdRegister& ids) {
  element.allow({"id", "value", "units"});
  element.children({});
  element.require("value", "sqrt(u^2 + v^2)");
  return {ids.declare(element), element.text("value").value_or(""), element.text("units").value_or("")};
}

// Only the definitions that are right are kept, so that a later section reports no error of theirs again.
void check_definitions(const std::vector<Element>& elements, Description& description) {
  if (elements.empty()) return;
  std::vector<Definition> definitions = std::exchange(description.derived, {});
  if (elements.front().has_errors()) return;  // the data that they name may be incomplete
  if (elements.size() > most_definitions)
    return elements[most_definitions].error("", "this is past the limit of {} derived data. Describe fewer.",
                                            most_definitions);
  Description extended = description;
  for (std::size_t i = 0; i < elements.size(); ++i) {
    elements[i].attempt("value", [&] {
      add_derived(extended, definitions[i]);
      description.derived.push_back(definitions[i]);
    });
  }
}

void read_members(const Element& element, const Description& description, Group& group) {
  const std::vector<Element> members = element.children({"member"});
  if (members.empty()) element.error("", "this group is empty. Add <member ref=\"ID\"/> for each datum in it.");
  for (const Element& member : members) {
    member.allow({"ref"});
    member.children({});
    member.require("ref", "ID");
    const auto ref = member.text("ref");
    if (!ref) continue;
    member.attempt("ref", [&] {
      const DatumId datum = description.find_datum(*ref);
      if (std::ranges::count(group.members, datum) != 0)
        throw base::Error("{} is already in this group. Keep one.", base::quote(*ref));
      group.members.push_back(datum);
    });
  }
}

}  // namespace

void read_data(const Element& section, Description& description) {
  section.allow({});
  IdRegister ids;
  std::vector<Element> groups;
  std::vector<Element> derived;
  std::vector<std::pair<std::size_t, Element>> fields;
  for (const Element& element : section.children({"scalar", "field", "particles", "mesh", "derived", "group"})) {
    if (element.has_too_many_errors()) break;
    if (element.name() == "group") {
      element.allow({"id"});
      description.groups.push_back({ids.declare(element), {}});
      groups.push_back(element);
      continue;
    }
    if (element.name() == "derived") {
      description.derived.push_back(read_definition(element, ids));
      derived.push_back(element);
      continue;
    }
    if (element.name() == "field") fields.emplace_back(description.data.size(), element);
    const bool is_table = element.name() == "particles" || element.name() == "mesh";
    Datum& datum = description.data.emplace_back(is_table ? read_table(element, ids) : read_datum(element, ids));
    description.datum_ids.emplace(datum.id, description.data.size() - 1);
    datum.location = read_location(element, description);
    datum.line = static_cast<std::uint32_t>(element.line());
  }
  for (const auto& [datum, element] : fields) read_coordinates(element, description, description.data[datum]);
  for (std::size_t i = 0; i < groups.size(); ++i) read_members(groups[i], description, description.groups[i]);
  check_definitions(derived, description);
}

}  // namespace steer::schema
