#include "xml-schema/expression/derived.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "base/text.hpp"

namespace steer::schema {
namespace {

bool is_taken(const Description& description, const std::string& id) {
  return description.datum_ids.contains(id) || std::ranges::count(description.groups, id, &Group::id) != 0;
}

// The input whose ranks compute the expression.
const Datum& home_of(const Description& description, const Expression& expression) {
  if (expression.domain) return description.data[expression.domain->datum];
  const auto narrowness = [&](DatumId id) {
    const Datum& datum = description.data[id];
    return std::pair(datum.distribution == Distribution::located, datum.location != whole_job);
  };
  return description.data[std::ranges::max(expression.data, {}, narrowness)];
}

void check_together(const Datum& home, const Datum& input) {
  const bool is_elsewhere =
      input.distribution == Distribution::located &&
      (home.distribution != Distribution::located || home.rank != input.rank || home.location != input.location);
  if (is_elsewhere) {
    throw base::Error("{} is located on one rank, and {} is not on that rank alone. Use data that is replicated.",
                      base::quote(input.id), base::quote(home.id));
  }
  if (input.location != whole_job && input.location != home.location) {
    throw base::Error("{} and {} are not of one process group. Use data that the same ranks have.",
                      base::quote(input.id), base::quote(home.id));
  }
  if (input.distribution == Distribution::distributed && home.distribution != Distribution::distributed) {
    throw base::Error("{} is distributed, and the first field, {}, is not. Name a distributed field first.",
                      base::quote(input.id), base::quote(home.id));
  }
}

Datum derive(const Description& description, const Definition& definition) {
  const auto expression =
      std::make_shared<const Expression>(parse_expression(definition.value, description, Aggregates::refused));
  if (expression->data.empty()) throw base::Error("it names no data. Write one such as sqrt(u^2 + v^2).");
  const Datum& home = home_of(description, *expression);
  for (const DatumId input : expression->data) check_together(home, description.data[input]);
  const auto components = static_cast<std::uint32_t>(expression->results.size());
  if (!expression->domain && components != 1)
    throw base::Error("it is a vector of scalars, and a scalar is one number. Define each by itself.");
  Datum datum = home;
  datum.id = definition.id;
  datum.type = Type::float64;
  datum.min = datum.max = std::nullopt;
  datum.writing_points.clear();
  datum.component_names.clear();
  datum.expression = expression;
  datum.source = static_cast<DatumId>(&home - description.data.data());
  if (!datum.has_columns()) {
    datum.units = definition.units;
    datum.components = components;
    return datum;
  }
  const bool is_topology = datum.kind == DatumKind::mesh && std::ranges::count(topology_columns, datum.id) != 0;
  if (is_topology || std::ranges::count(datum.columns, datum.id, &Column::id) != 0)
    throw base::Error("{} has a column of that name. Choose another name.", base::quote(home.id));
  if (components > most_column_components)
    throw base::Error("it has {} components, and a column takes {}. Use fewer.", components, most_column_components);
  const bool on_cells = expression->domain && expression->domain->on_cells;
  datum.columns.push_back({datum.id, Type::float64, components, {}, definition.units, on_cells, expression});
  return datum;
}

}  // namespace

void add_derived(Description& description, const Definition& definition) {
  const std::string& id = definition.id;
  if (id.empty() || id != base::printable(id) || base::trim(id) != id)
    throw base::Error("derived data cannot be called {}. Give it a name such as speed.", base::quote(id));
  if (is_taken(description, id))
    throw base::Error("there is already data called {}. Choose another name for the derived data.", base::quote(id));
  try {
    description.data.push_back(derive(description, definition));
  } catch (const base::Error& failure) {
    throw base::Error("in the expression {}, {}", base::quote(definition.value), failure.what());
  }
  const auto added = static_cast<DatumId>(description.data.size() - 1);
  description.datum_ids.emplace(id, added);
  const Datum& table = description.data.back();
  for (DatumId other = 0; table.has_columns() && other < added; ++other) {
    if (description.data[other].source.value_or(other) == table.source)
      description.data[other].columns.push_back(table.columns.back());
  }
}

Description with_derived(const Description& description, std::span<const Definition> more) {
  if (more.size() > most_definitions)
    throw base::Error("there are {} definitions, and a request takes {}. Give fewer.", more.size(), most_definitions);
  Description extended = description;
  for (const Definition& definition : std::exchange(extended.derived, {})) add_derived(extended, definition);
  for (const Definition& definition : more) add_derived(extended, definition);
  return extended;
}

std::vector<DatumId> stored_data(const Description& description, std::span<const DatumId> data) {
  std::vector<DatumId> stored;
  std::set<DatumId> seen;
  for (const DatumId id : data) {
    const auto& expression = description.data[id].expression;
    for (const DatumId input : expression ? expression->data : std::vector{id}) {
      if (seen.insert(input).second) stored.push_back(input);
    }
  }
  return stored;
}

// In brackets, the id means the same in a later expression as its text would.
std::string id_for_expression(const Description& description, std::string_view expression) {
  std::string id = base::printable(expression);
  do {
    id = base::format("({})", id);
  } while (is_taken(description, id));
  return id;
}

}  // namespace steer::schema
