#include "xml-schema/description.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace steer::schema {
namespace {

using base::Error;
using base::quote;

template <typename Item>
std::optional<std::uint32_t> index_of(const std::vector<Item>& items, std::string_view id) {
  const auto found = std::ranges::find(items, id, &Item::id);
  return found == items.end() ? std::nullopt : std::optional(static_cast<std::uint32_t>(found - items.begin()));
}

template <typename Item>
std::vector<std::string> ids_of(const std::vector<Item>& items, std::vector<std::string> ids = {}) {
  for (const Item& item : items) ids.push_back(item.id);
  return ids;
}

std::string interaction_line(std::string line, const PointSet& points, Location location) {
  if (location != whole_job) line += base::format(" in group {}:", location);
  for (const PointId point : points) line += base::format(" {}", point);
  return line;
}

}  // namespace

Value Datum::parse(std::string_view text) const {
  const Value value = parse_value(text, type);
  if ((min && is_less(value, *min)) || (max && is_less(*max, value))) {
    std::vector<std::string> bounds;
    if (min) bounds.push_back("at least " + to_text(*min));
    if (max) bounds.push_back("at most " + to_text(*max));
    throw Error("{} is out of range. Give a value of {}.", base::trim(text), base::enumerate(bounds, "and"));
  }
  return value;
}

std::uint32_t Datum::find_column(std::string_view name) const {
  if (const auto column = index_of(columns, name)) return *column;
  throw Error("{} has no column called {}. {}", quote(id), quote(name), base::suggest(name, ids_of(columns)));
}

DatumId Description::find_datum(std::string_view name) const {
  if (const auto datum = datum_ids.find(name); datum != datum_ids.end()) return datum->second;
  if (index_of(groups, name)) throw Error("{} is a group. Name one of its members.", quote(name));
  if (index_of(derived, name))
    throw Error("{} is derived data, which the ranks compute. Name the data that it is computed from.", quote(name));
  for (const Datum& datum : data) {
    for (const Column& column : datum.columns) {
      if (name == column.id || name == datum.id + "/" + column.id || name == datum.id + "." + column.id)
        throw Error("no data is called {}. It is a column of {}. To read it, give `{} --columns {}`.", quote(name),
                    quote(datum.id), base::shell_word(datum.id), base::shell_word(column.id));
    }
  }
  const bool is_a_component =
      name.find('.') != std::string_view::npos && datum_ids.contains(name.substr(0, name.find('.')));
  if (is_a_component || name.find_first_of("[(^*") != std::string_view::npos)
    throw Error("no data is called {}. To read an expression, name it, as in `x --let {}`.", quote(name),
                base::shell_word("x=" + std::string(name)));
  throw Error("no data is called {}. {}", quote(name), base::suggest(name, ids_of(groups, ids_of(data))));
}

std::vector<DatumId> Description::find_data(std::string_view datum_or_group) const {
  if (const auto group = index_of(groups, datum_or_group)) return groups[*group].members;
  return {find_datum(datum_or_group)};
}

std::vector<DatumId> Description::find_all(const std::vector<std::string>& names) const {
  std::vector<DatumId> found;
  std::vector<bool> is_found(data.size());
  for (const std::string& name : names) {
    for (const DatumId datum : find_data(name)) {
      if (!is_found[datum]) found.push_back(datum);
      is_found[datum] = true;
    }
  }
  return found;
}

ActionId Description::find_action(std::string_view name) const {
  if (const auto action = index_of(actions, name)) return *action;
  throw Error("no action is called {}. {}", quote(name), base::suggest(name, ids_of(actions)));
}

Location Description::find_process_group(std::string_view name) const {
  const auto found = std::ranges::find(process_groups, name);
  if (found != process_groups.end()) return static_cast<Location>(found - process_groups.begin() + 1);
  throw Error("no process group is called {}. {}", quote(name),
              process_groups.empty() ? "Declare it in a <process-partition>." : base::suggest(name, process_groups));
}

std::string Description::name_location(Location location) const {
  return location == whole_job ? "the whole job" : "the group " + quote(process_groups[location - 1]);
}

bool Description::is_parameter(DatumId datum) const {
  for (NodeId node = 0; node < graph.nodes().size(); ++node) {
    if (graph.node(node).time == datum) return false;
    if (graph.node(node).loops != 0 && protection.is_out(node, datum)) return false;
  }
  return data[datum].kind == DatumKind::scalar && data[datum].may_be_restored;
}

std::uint64_t Description::journal_digest() const {
  std::vector<std::string> lines;
  for (const Datum& datum : data) {
    if (datum.writing_points.empty()) continue;
    lines.push_back(interaction_line(base::format("write {} {}", datum.id, static_cast<int>(datum.type)),
                                     datum.writing_points, datum.location));
  }
  for (const Action& action : actions)
    lines.push_back(interaction_line("action " + action.id, action.points, action.location));
  std::ranges::sort(lines);
  for (PointId point = 1; point < graph.points().size(); ++point) {
    lines.push_back(to_text(graph.first_date_of(point)) + graph.node(graph.point(point).node).id);
  }
  return base::digest_of(base::join(lines, "\n"));
}

std::uint64_t Description::job_digest() const {
  std::string text =
      base::hexadecimal(journal_digest()) + base::join(ids_of(actions), "\n") + base::join(process_groups, "\n");
  text += base::format("{}", overlaps);
  for (const Node& node : graph.nodes()) text += base::format("{}{}{}", node.synchronous, node.down, node.location);
  for (DatumId index = 0; index < data.size(); ++index) {
    const Datum& datum = data[index];
    text +=
        base::format("\n{} {} {} {} {} {} {}", datum.id, name_of(datum.type), name_of(datum.distribution), datum.rank,
                     datum.dimension, datum.components, std::hash<std::vector<bool>>()(protection.scopes_of(index)));
    text += base::format("{} {} {}", name_of(datum.kind), datum.location, datum.may_be_restored);
    for (const Column& column : datum.columns)
      text += base::format(" {} {} {}", column.id, column.components, column.on_cells);
  }
  for (const Definition& definition : derived) text += base::join({definition.id, definition.value, ""}, "\n");
  for (const Scheduled& entry : schedule) text += base::join({entry.id, entry.value, entry.when, entry.turn, ""}, "\n");
  return base::digest_of(text);
}

std::string name_of(DatumKind kind) {
  constexpr std::array names{"scalar", "field", "particles", "mesh"};
  return names[static_cast<std::size_t>(kind)];
}

std::string name_of(Distribution distribution) {
  constexpr std::array names{"replicated", "located", "distributed"};
  return names[static_cast<std::size_t>(distribution)];
}

}  // namespace steer::schema
