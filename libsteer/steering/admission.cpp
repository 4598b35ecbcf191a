#include "libsteer/steering/admission.hpp"

#include <algorithm>
#include <iterator>

#include "xml-schema/point_names.hpp"
#include "xml-schema/text.hpp"

namespace steer::runtime {
namespace {

using agreement::Kind;
using agreement::Request;
using schema::Description;
using schema::Error;
using schema::quote;
using schema::say;

constexpr std::size_t longest_argument = std::size_t{1} << 16;

void add_write(const Description& description, schema::DatumId id, const std::string& value, Request& request) {
  const schema::Datum& datum = description.data[id];
  if (datum.kind != schema::DatumKind::scalar)
    throw Error("it is a field, and only scalars can be written. Use an action.");
  if (datum.writing_points.empty()) throw Error("it is read-only. Give it a <writing> in the description.");
  if (std::ranges::count(request.data, id) != 0) throw Error("it is given twice. Give one value.");
  request.values.push_back(schema::to_text(datum.parse(value)));

  schema::PointSet shared;
  std::ranges::set_intersection(request.data.empty() ? datum.writing_points : request.points, datum.writing_points,
                                std::back_inserter(shared));
  if (shared.empty()) {
    throw Error("it is written at {}, and the data before it at {}, so they share no point. Set them one at a time.",
                name_points(description.graph, datum.writing_points), name_points(description.graph, request.points));
  }
  request.points = shared;
  request.data.push_back(id);
}

}  // namespace

Request admit_write(const Description& description, const std::vector<std::string>& ids,
                    const std::vector<std::string>& values) {
  if (ids.empty() || ids.size() != values.size()) throw Error("there is nothing to write. Give ID=VALUE.");
  Request request{.kind = Kind::write};
  for (std::size_t i = 0; i < ids.size(); ++i) {
    const schema::DatumId datum = description.find_datum(ids[i]);
    try {
      add_write(description, datum, values[i], request);
    } catch (const Error& failure) {
      throw Error("cannot write {}: {}", ids[i], failure.what());
    }
  }
  return request;
}

Request admit_action(const Description& description, const std::string& id, const std::string& argument) {
  const schema::ActionId action = description.find_action(id);
  if (argument.size() > longest_argument || !schema::is_utf8(argument) || argument.find('\0') != std::string::npos) {
    throw Error("cannot run {} with the argument {}. Give UTF-8 text of at most {} bytes.", id, quote(argument),
                longest_argument);
  }
  return {.kind = Kind::action, .points = description.actions[action].points, .action = action, .argument = argument};
}

Request admit_snapshot(const Description& description, const std::vector<std::string>& ids,
                       const redistribution::Selection& selection) {
  if (ids.empty()) throw Error("there is nothing to read. Give the id of a datum or a group.");
  Request request{.kind = Kind::snapshot, .selection = selection};
  for (const std::string& id : ids) {
    for (const schema::DatumId datum : description.find_data(id)) {
      if (std::ranges::count(request.data, datum) == 0) request.data.push_back(datum);
    }
  }
  bool has_field = false;
  for (const schema::DatumId id : request.data) {
    const schema::Datum& datum = description.data[id];
    if (datum.kind != schema::DatumKind::field) continue;
    has_field = true;
    try {
      check(selection, datum.dimension);
    } catch (const std::invalid_argument& failure) {
      throw Error("cannot read {}: {}", datum.id, failure.what());
    }
  }
  if (!has_field && selection != redistribution::Selection{}) {
    throw Error("cannot {} in part: only a field has a region or a stride. Leave them out.",
                name_request(description, request));
  }
  request.points = description.protection.reading_points(description.graph, request.data);
  if (request.points.empty()) {
    throw Error("cannot {}: at no common point is all of it accessible. `steer check` shows where each datum is.",
                name_request(description, request));
  }
  return request;
}

Request admit_hold(const Description& description, Kind kind, const std::string& at) {
  Request request{.kind = kind, .points = select_points(description.graph, at)};
  if (request.points.empty()) throw Error("the job has no point to pause at. Describe its tasks in <htg>.");
  return request;
}

Request admit_breakpoint(const Description& description, const std::string& id, bool down) {
  const schema::TaskGraph& graph = description.graph;
  const auto node = graph.find(id);
  if (!node || graph.node(*node).kind != schema::NodeKind::breakpoint) {
    std::vector<std::string> known;
    for (const schema::Node& other : graph.nodes()) {
      if (other.kind == schema::NodeKind::breakpoint) known.push_back(other.id);
    }
    throw Error("no breakpoint is called {}. {}", quote(id), schema::suggest(id, known));
  }
  return {.kind = Kind::breakpoint, .points = {find_common_point(graph, *node, "")}, .down = down};
}

std::string name_request(const Description& description, const Request& request) {
  std::vector<std::string> ids(request.data.size());
  std::ranges::transform(request.data, ids.begin(), [&](schema::DatumId datum) { return description.data[datum].id; });
  switch (request.kind) {
    case Kind::write:
      return "write " + schema::enumerate(ids, "and");
    case Kind::snapshot:
      return "read " + schema::enumerate(ids, "and");
    case Kind::action:
      return "run " + description.actions[request.action].id;
    case Kind::breakpoint:
      return say("put {} {}", name_points(description.graph, request.points), request.down ? "down" : "up");
    case Kind::pause:
      return "pause";
    case Kind::step:
      return "step";
    case Kind::resume:
      return "resume";
    default:
      return "cancel";
  }
}

}  // namespace steer::runtime
