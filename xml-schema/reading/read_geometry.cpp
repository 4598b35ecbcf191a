// Where data lies in space: a field's grid, and the columns of particles and meshes.
#include <algorithm>

#include "xml-schema/conversion.hpp"
#include "xml-schema/reading/sections.hpp"

namespace steer::schema {
namespace {

Names words_of(const Element& element, const char* attribute) {
  const std::string text = element.text(attribute).value_or("");
  Names words;
  for (const std::string_view word : base::split(text, ' ')) {
    if (!word.empty()) words.emplace_back(word);
  }
  return words;
}

// Empty if the attribute is absent, or has the wrong number of words.
Names one_for_each(const Element& element, const char* attribute, std::size_t count, const char* things) {
  Names words = words_of(element, attribute);
  if (!element.has(attribute) || words.size() == count) return words;
  element.error(attribute, "{} has {} words, for {} {}. Give one for each, with spaces between.", attribute,
                words.size(), count, things);
  return {};
}

std::vector<double> read_numbers(const Element& element, const char* attribute, std::size_t axes) {
  std::vector<double> numbers;
  element.attempt(attribute, [&] {
    for (const std::string& word : one_for_each(element, attribute, axes, "axes"))
      numbers.push_back(std::get<double>(parse_value(word, Type::float64)));
  });
  return numbers;
}

bool is_real(Type type) {
  return type == Type::float32 || type == Type::float64 || type == Type::real;
}

Column read_column(const Element& element, DatumKind kind, IdRegister& ids) {
  Names attributes{"id", "type", "components", "component-names", "units"};
  if (kind == DatumKind::mesh) attributes.emplace_back("centring");
  element.allow(attributes);
  element.children({});
  Column column{ids.declare(element)};
  element.require("type", "double");
  const Names types = type_names();
  if (const auto index = element.keyword("type", types)) column.type = find_type(types[*index]).value_or(column.type);
  column.components = element.count("components", 1, most_column_components).value_or(1);
  column.component_names = one_for_each(element, "component-names", column.components, "components");
  column.units = element.text("units").value_or("");
  column.on_cells = kind == DatumKind::mesh && element.keyword("centring", {"point", "cell"}) == 1;
  if (kind == DatumKind::mesh && std::ranges::count(topology_columns, column.id) != 0) {
    element.error("id", "a mesh has {} of its own. Rename this column.", base::quote(column.id));
  }
  return column;
}

void read_position(const Element& element, Datum& datum) {
  Names words = words_of(element, "position");
  if (!element.has("position") && std::ranges::count(datum.columns, "position", &Column::id) != 0) words = {"position"};
  if (words.empty() && datum.kind == DatumKind::mesh)
    element.error("", "this mesh has no position. Call a column \"position\", or add position=\"x y z\".");
  element.attempt("position", [&] {
    for (const std::string& word : words) {
      const Column& column = datum.columns[datum.position.emplace_back(datum.find_column(word))];
      datum.dimension += column.components;
      if (column.on_cells || !(is_real(column.type) || is_integer(column.type))) {
        throw base::Error("{} cannot be a position. Name columns of real numbers, with one row for each point.",
                          base::quote(word));
      }
    }
    if (datum.dimension > most_axes)
      throw base::Error("the position has {} components. Give it at most {}.", datum.dimension, most_axes);
  });
}

}  // namespace

void read_grid(const Element& element, Datum& datum) {
  datum.component_names = one_for_each(element, "component-names", datum.components, "components");
  const std::size_t centring = element.keyword("centring", {"cell", "point", "x-face", "y-face", "z-face"}).value_or(0);
  datum.grid.on_cells = centring != 1;
  if (centring >= 2 + datum.dimension) {
    element.error("centring",
                  "a field of dimension {} has no such faces. x-face is across axis 0, and y-face across axis 1.",
                  datum.dimension);
  } else if (centring >= 2) {
    datum.grid.face_axis = centring - 2;
  }
  datum.grid.axis_names = one_for_each(element, "axis-names", datum.dimension, "axes");
  datum.grid.origin = read_numbers(element, "origin", datum.dimension);
  datum.grid.spacing = read_numbers(element, "spacing", datum.dimension);
  datum.grid.units = element.text("length-units").value_or("");
  if (std::ranges::count(datum.grid.spacing, 0.0) != 0)
    element.error("spacing", "a spacing of 0 puts all cells in one place. Give their size.");
  if (element.has("coordinates") && (element.has("origin") || element.has("spacing"))) {
    element.error("coordinates", "a field has coordinates, or an origin and a spacing. Remove one of the two.");
  }
}

void read_coordinates(const Element& element, const Description& description, Datum& datum) {
  element.attempt("coordinates", [&] {
    for (const std::string& word : one_for_each(element, "coordinates", datum.dimension, "axes")) {
      const Datum& axis = description.data[datum.grid.coordinates.emplace_back(description.find_datum(word))];
      if (axis.kind != DatumKind::field || axis.dimension != 1 || axis.components != 1 || !is_real(axis.type)) {
        throw base::Error(
            "{} cannot be the coordinates of an axis. Name a field of dimension 1 and type double, float or real.",
            base::quote(word));
      }
    }
  });
}

Datum read_table(const Element& element, IdRegister& ids) {
  element.allow({"id", "position", "location"});
  Datum datum{ids.declare(element), element.name() == "mesh" ? DatumKind::mesh : DatumKind::particles};
  datum.distribution = Distribution::distributed;
  IdRegister column_ids;
  for (const Element& child : element.children({"column"})) {
    if (datum.columns.size() == most_columns)
      child.error("", "this is past the limit of {} columns. Describe fewer.", most_columns);
    datum.columns.push_back(read_column(child, datum.kind, column_ids));
  }
  if (datum.columns.empty()) {
    element.error("", "<{}> has no column. Add <column id=\"position\" type=\"double\" components=\"3\"/>.",
                  element.name());
  } else {
    read_position(element, datum);
  }
  return datum;
}

}  // namespace steer::schema
