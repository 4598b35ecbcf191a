// The commands that work on a description: `steer describe`, `steer check` and `steer skeleton`.

#include "base/duration.hpp"
#include "base/files.hpp"
#include "base/text.hpp"
#include "clients/cli/commands.hpp"
#include "clients/cli/coupling/commands.hpp"
#include "clients/cli/program/description_text.hpp"
#include "clients/cli/program/json.hpp"
#include "clients/cli/program/table.hpp"
#include "clients/library/transformed.hpp"
#include "xml-schema/coupling/reader.hpp"
#include "xml-schema/expression/derived.hpp"
#include "xml-schema/reading/element.hpp"
#include "xml-schema/reading/reader.hpp"

namespace steer::cli {
namespace {

using schema::Description;
using schema::PointId;
using Names = std::vector<std::string>;

Names names_of(const schema::TaskGraph& graph, const schema::PointSet& points) {
  return client::transformed(points, [&](PointId point) { return graph.name_of(point); });
}

Names ids_of(const Description& description, const std::vector<schema::DatumId>& data) {
  return client::transformed(data, [&](schema::DatumId datum) { return description.data[datum].id; });
}

Names reading_points(const Description& description, const std::vector<schema::DatumId>& data) {
  return names_of(description.graph,
                  description.protection.reading_points(description.graph, stored_data(description, data)));
}

Names protected_in(const Description& description, schema::NodeId node) {
  std::vector<schema::DatumId> data;
  for (schema::DatumId datum = 0; datum < description.data.size(); ++datum) {
    const schema::Location here = description.graph.node(node).location;
    const schema::Location there = description.data[datum].location;
    const bool is_here = there == schema::whole_job || there == here ||
                         (here == schema::whole_job && description.graph.node(node).kind != schema::NodeKind::sections);
    if (is_here && description.protection.protects(node, datum)) data.push_back(datum);
  }
  return ids_of(description, data);
}

void add_location(const Description& description, schema::Location location, Json& entry) {
  if (location != schema::whole_job) entry["location"] = description.process_groups[location - 1];
}

std::string name_owner(const Description& description, schema::Location location) {
  return location == schema::whole_job ? "" : ", of " + description.name_location(location);
}

std::string summarise(const schema::Datum& datum) {
  if (datum.has_columns()) {
    const Names columns = client::transformed(datum.columns, &schema::Column::id);
    return base::format("{} with the columns {}", name_of(datum.kind), base::join(columns, ", "));
  }
  Names parts{datum.kind == schema::DatumKind::field
                  ? base::format("{}-D {} field", datum.dimension, name_of(datum.type))
                  : name_of(datum.type) + " scalar"};
  if (datum.components > 1) parts.push_back(base::format("{} components", datum.components));
  parts.push_back(
      datum.distribution == schema::Distribution::located
          ? base::format("located on {}rank {}", datum.location == schema::whole_job ? "" : "its group's ", datum.rank)
          : name_of(datum.distribution));
  if (datum.min) parts.push_back("at least " + schema::to_text(*datum.min));
  if (datum.max) parts.push_back("at most " + schema::to_text(*datum.max));
  if (!datum.units.empty()) parts.push_back("in " + datum.units);
  return base::join(parts, ", ");
}

void print_points(const char* label, const Names& points) {
  print(base::format("    {:11}{}", label, points.empty() ? "no point" : base::join(points, ", ")));
}

void print_graph(const Description& description) {
  const schema::TaskGraph& graph = description.graph;
  std::vector<Row> rows;
  std::vector<std::size_t> depths(graph.nodes().size());
  for (schema::NodeId id = 1; id < graph.nodes().size(); ++id) {
    const schema::Node& node = graph.node(id);
    depths[id] = depths[node.parent] + 1;
    Names notes;
    const Names guarded = protected_in(description, id);
    if (node.kind == schema::NodeKind::breakpoint) {
      notes.emplace_back(node.down ? "down" : "up");
    } else if (!guarded.empty()) {
      notes.push_back("protects " +
                      (guarded.size() == description.data.size() ? "all data" : base::join(guarded, ", ")));
    }
    if (!node.synchronous) notes.emplace_back("not synchronous");
    rows.push_back({base::format("{:{}}{} {}", "", 2 * depths[id], node.is_call ? "call" : name_of(node.kind), node.id),
                    base::join(notes, "; ")});
  }
  print("Graph");
  for (const std::string& line : tabulate(rows)) print(line);
}

// Returns a text such as "write dt = 0.1 when t > 2".
std::string summarise(const schema::Scheduled& entry) {
  const std::array tasks{
      entry.id.empty() ? "pause" : "pause at " + entry.id, base::format("write {} = {}", entry.id, entry.value),
      entry.value.empty() ? "run " + entry.id : base::format("run {} with {}", entry.id, base::quote(entry.value))};
  return tasks.at(static_cast<std::size_t>(entry.kind)) +
         (entry.seconds == 0 ? "" : " for " + base::to_text(base::Duration(entry.seconds))) +
         (entry.when.empty() ? " in turn " + entry.turn : " when " + entry.when) +
         (entry.every == 1 ? "" : base::format(", checked every {} turns", entry.every));
}

// `live` has the shapes that a job has published. It is empty if the description comes from a file.
void print_description(const Description& description, const std::vector<client::DatumInfo>& live = {}) {
  print_graph(description);
  if (!description.data.empty()) print("Data");
  for (schema::DatumId id = 0; id < description.data.size(); ++id) {
    const schema::Datum& datum = description.data[id];
    const bool has_shape = id < live.size() && !live[id].shape.empty();
    print(base::format("  {}: {}{}{}", datum.id, summarise(datum), name_owner(description, datum.location),
                       has_shape ? ", of shape " + base::to_text(live[id].shape) : ""));
    print_points("read at", reading_points(description, {id}));
    print_points("written at", names_of(description.graph, datum.writing_points));
  }
  const Description extended = with_derived(description);
  for (const schema::Definition& definition : description.derived) {
    print(base::format("  {}: derived, {}{}", definition.id, definition.value,
                       definition.units.empty() ? "" : ", in " + definition.units));
    print_points("read at", reading_points(extended, {extended.find_datum(definition.id)}));
  }
  for (const schema::Group& group : description.groups) {
    print(base::format("  {}: group of {}", group.id, base::join(ids_of(description, group.members), ", ")));
    print_points("read at", reading_points(description, group.members));
  }
  if (!description.actions.empty()) print("Actions");
  for (const schema::Action& action : description.actions) {
    print("  " + action.id + name_owner(description, action.location));
    print_points("runs at", names_of(description.graph, action.points));
  }
  if (!description.ports.empty()) print("Ports");
  for (const schema::Port& port : description.ports) print("  " + cli::summarise(port));
  if (!description.schedule.empty()) print("Schedule");
  for (const schema::Scheduled& entry : description.schedule) print("  " + summarise(entry));
}

void add_description(const Description& description, Json& json) {
  const schema::TaskGraph& graph = description.graph;
  json["simulation"] = description.id;
  json["process_groups"] = description.process_groups;
  json["nodes"] = Json::array();
  for (const schema::Node& node : std::span(graph.nodes()).subspan(1)) {
    json["nodes"].push_back({{"id", node.id},
                             {"kind", name_of(node.kind)},
                             {"parent", node.parent == schema::root_node ? Json() : Json(graph.node(node.parent).id)}});
    if (node.name != node.id) json["nodes"].back()["name"] = node.name;
    add_location(description, node.location, json["nodes"].back());
  }
  json["points"] = Json::array();
  for (PointId id = 1; id < graph.points().size(); ++id) {
    json["points"].push_back(
        {{"name", graph.name_of(id)}, {"date", to_text(graph.first_date_of(id))}, {"common", graph.point(id).common}});
  }
  for (const char* key : {"data", "groups", "actions"}) json[key] = Json::object();
  const Description extended = with_derived(description);
  for (schema::DatumId id = 0; id < extended.data.size(); ++id) {
    const schema::Datum& datum = extended.data[id];
    json["data"][datum.id] = {{"kind", name_of(datum.kind)},
                              {"type", datum.has_columns() ? Json() : Json(name_of(datum.type))},
                              {"dimension", datum.dimension},
                              {"distribution", name_of(datum.distribution)},
                              {"units", datum.units},
                              {"read", reading_points(extended, {id})},
                              {"written", names_of(graph, datum.writing_points)}};
    Json& entry = json["data"][datum.id];
    add_location(description, datum.location, entry);
    if (datum.expression) entry["value"] = description.derived[id - description.data.size()].value;
    if (datum.min) entry["min"] = to_json(*datum.min);
    if (datum.max) entry["max"] = to_json(*datum.max);
    if (datum.kind == schema::DatumKind::field) entry["components"] = datum.components;
    for (const schema::Column& column : datum.columns)
      entry["columns"][column.id] = {
          {"type", name_of(column.type)}, {"components", column.components}, {"units", column.units}};
  }
  for (const schema::Group& group : description.groups) {
    json["groups"][group.id] = {{"members", ids_of(description, group.members)},
                                {"read", reading_points(description, group.members)}};
  }
  for (const schema::Action& action : description.actions) {
    json["actions"][action.id] = {{"points", names_of(graph, action.points)}};
    add_location(description, action.location, json["actions"][action.id]);
  }
  json["ports"] = to_json(description.ports);
  json["schedule"] = Json::array();
  for (const schema::Scheduled& entry : description.schedule) json["schedule"].push_back(summarise(entry));
}

}  // namespace

int describe(const Invocation& invocation) {
  client::Job job(invocation.client_options());
  const Description description = schema::parse_description(job.description(), job.info().name);
  const std::vector<client::DatumInfo> live = job.data();
  if (!invocation.json) {
    print(base::format("{} runs {} on {}.", job.info().name, base::quote(description.id),
                       counted(job.info().ranks, "rank")));
    print_description(description, live);
    return 0;
  }
  Json json{{"job", job.info().name}, {"ranks", job.info().ranks}};
  add_description(description, json);
  for (const client::DatumInfo& datum : live) {
    if (!datum.shape.empty()) json["data"][datum.id]["shape"] = datum.shape;
  }
  print_json(json);
  return 0;
}

int check(const Invocation& invocation, const std::string& file, const std::string& graph_file) {
  const std::string bytes = base::read_file(file, schema::largest_model);
  if (schema::is_a_model(bytes)) return check_model(invocation, file, bytes, graph_file);
  if (schema::XmlDocument(bytes).first_name() == "plan")
    throw base::Error("{} is a plan. `steer plan` checks it before it runs it.", base::quote(file));
  if (bytes.size() > schema::largest_description)
    throw base::Error("{} is larger than the limit of {} KiB. Check that it is the right file.", base::quote(file),
                      schema::largest_description >> 10);
  const schema::DescriptionResult reading = schema::read_description(bytes);
  if (!graph_file.empty() && reading.description)
    throw UsageError("--dot is for a model, and this file has none. Leave it out.");
  Json json = report_diagnostics(reading.diagnostics, file);
  if (invocation.json) {
    if (reading.description) add_description(*reading.description, json);
    print_json(json);
  } else if (reading.description) {
    print(base::format("The description of {} is valid.", base::quote(reading.description->id)));
    print_description(*reading.description);
  }
  return reading.description ? 0 : 1;
}

int write_skeleton(const Invocation& invocation, const skeleton::SkeletonOptions& options) {
  const skeleton::GeneratedProgram result = skeleton::generate(options);
  if (invocation.json) {
    Json json{{"language", result.language}, {"build", result.build}, {"run", result.run}};
    json[options.output.empty() ? "source" : "file"] = options.output.empty() ? result.source : options.output;
    return print_json(json), 0;
  }
  if (options.output.empty()) return std::fputs(result.source.c_str(), stdout), 0;
  print(base::format("saved as {}. In its folder:", options.output));
  if (!result.build.empty()) print("  " + result.build);
  print("  " + result.run);
  return 0;
}

}  // namespace steer::cli
