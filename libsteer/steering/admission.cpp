#include "libsteer/steering/admission.hpp"

#include <algorithm>
#include <iterator>

#include "libsteer/data/patch.hpp"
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

void add_write(const Description& description, schema::DatumId id, Request& request) {
  const schema::Datum& datum = description.data[id];
  if (datum.has_columns()) throw Error("only scalars and fields can be written. Use an action.");
  if (datum.writing_points.empty()) throw Error("it is read-only. Give it a <writing> in the description.");
  if (std::ranges::count(request.data, id) != 0) throw Error("it is given twice. Give one value.");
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

void check_fit(const schema::Datum& datum, const agreement::Patch& patch) {
  if (datum.kind != schema::DatumKind::field) throw Error("it is a scalar. Give a number.");
  const auto type = schema::storage_type(static_cast<int>(patch.type));
  if (!type || !admits(datum.type, *type))
    throw Error("it is of type {}, and the values are {}. Convert them first.", name_of(datum.type),
                type ? name_of(*type) : "not");
  if (patch.shape.size() != datum.dimension || (!patch.origin.empty() && patch.origin.size() != datum.dimension) ||
      bytes_of(patch, datum) < 0) {
    throw Error("it has dimension {}, and the values have the shape {}. Give one extent and one range for each axis.",
                datum.dimension, schema::to_text(patch.shape));
  }
}

}  // namespace

Request admit_write(const Description& description, const std::vector<std::string>& ids,
                    const std::vector<std::string>& values, std::vector<agreement::Patch> patches) {
  if ((ids.empty() && patches.empty()) || ids.size() != values.size())
    throw Error("there is nothing to write. Give ID=VALUE.");
  Request request{.kind = Kind::write, .patches = std::move(patches)};
  for (std::size_t i = 0; i < ids.size() + request.patches.size(); ++i) {
    const bool is_scalar = i < ids.size();
    const schema::DatumId id = is_scalar ? description.find_datum(ids[i]) : request.patches[i - ids.size()].datum;
    if (id >= description.data.size()) throw Error("the write is for another description. Connect again.");
    const schema::Datum& datum = description.data[id];
    try {
      add_write(description, id, request);
      if (!is_scalar) check_fit(datum, request.patches[i - ids.size()]);
      if (is_scalar && datum.kind != schema::DatumKind::scalar)
        throw Error("it is a field. Give its values as {}.", schema::shell_word(datum.id) + "=@FILE.npy");
      request.values.push_back(is_scalar ? schema::to_text(datum.parse(values[i])) : "");
    } catch (const Error& failure) {
      throw Error("cannot write {}: {}", datum.id, failure.what());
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
