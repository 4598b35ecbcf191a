#include "libsteer/requests/admission.hpp"

#include <algorithm>
#include <iterator>

#include "base/text.hpp"
#include "libsteer/data/patch.hpp"
#include "libsteer/requests/codec.hpp"
#include "proxy/protocol/query.hpp"
#include "xml-schema/point_names.hpp"

namespace steer::runtime {
namespace {

using agreement::Kind;
using agreement::Request;
using base::Error;
using base::quote;
using schema::Description;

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
                datum.dimension, base::to_text(patch.shape));
  }
}

// A timing is a snapshot of no data.
Request admit_timing(const Description& description, const wire::TimingCallT& timing) {
  if (timing.most_events > protocol::most_events)
    throw Error("a trace has at most {} events of a rank. Ask for fewer.", protocol::most_events);
  wire::QueryT query;
  query.most_turns = timing.most_turns;
  query.most_events = timing.most_events;
  query.stops = timing.stops;
  Request request{
      .kind = Kind::snapshot, .points = select_points(description.graph, ""), .query = protocol::encode_query(query)};
  if (request.points.empty()) throw Error("the job has no task to time. Describe its tasks in <htg>.");
  return request;
}

Request admit_verb(const Description& description, const wire::VerbUnion& verb) {
  if (const auto* set = verb.AsSetCall())
    return admit_write(description, set->ids, set->values, from_wire(set->patches));
  if (const auto* action = verb.AsActionCall()) return admit_action(description, action->id, action->argument);
  if (const auto* get = verb.AsGetCall()) return admit_snapshot(description, get->ids, protocol::value_of(get->query));
  if (const auto* timing = verb.AsTimingCall()) return admit_timing(description, *timing);
  if (const auto* pause = verb.AsPauseCall()) return admit_hold(description, Kind::pause, pause->at);
  if (const auto* step = verb.AsStepCall()) return admit_hold(description, Kind::step, step->at);
  if (const auto* breakpoint = verb.AsBreakpointCall())
    return admit_breakpoint(description, breakpoint->id, breakpoint->down);
  if (verb.AsResumeCall() != nullptr) return {.kind = Kind::resume};
  if (verb.AsCancelCall() != nullptr || verb.AsWithdrawCall() != nullptr) return {.kind = Kind::cancel};
  throw Error("{}", protocol::unknown_verb);
}

// Adds who asks, and the turn or the condition that the request waits for.
Request with_options(const Description& description, Request request, const std::string& author,
                     const wire::RequestOptionsT& options) {
  constexpr std::size_t longest_note = 4096;
  request.origin = {base::printable(author.substr(0, 256)), options.note, options.when, options.every};
  try {
    if (options.note.size() > longest_note || !base::is_utf8(options.note))
      throw Error("its note is {}. Give UTF-8 text of at most {} bytes.", quote(options.note), longest_note);
    if (!(options.seconds >= 0 && options.seconds < 1e9))
      throw Error("it cannot last for {} s. Give a time above 0.", options.seconds);
    if (options.every != 1 && options.when.empty())
      throw Error(
          "`every` says how often a condition is evaluated, and it has none. Give a condition, or leave that out.");
    if (options.every == 0) throw Error("its condition cannot be evaluated in every 0th turn. Give 1 or more.");
    if (options.when.empty() && options.turn.empty()) return request;
    if (!request.is_mutation() && request.kind != Kind::pause)
      throw Error("only a pause, a write or an action can wait for a turn or a condition.");
    if (!options.when.empty() && !options.turn.empty())
      throw Error("it has both a turn and a condition. Give one of the two.");
    request.is_standing = true;
    if (!options.turn.empty()) request.from = select_turn(description.graph, options.turn, request.points);
  } catch (const Error& failure) {
    throw Error("cannot {}: {}", name_request(description, request), failure.what());
  }
  return request;
}

}  // namespace

wire::RequestOptionsT options_of(const wire::VerbUnion& verb) {
  if (const auto* pause = verb.AsPauseCall()) return protocol::value_of(pause->options);
  if (const auto* step = verb.AsStepCall()) return protocol::value_of(step->options);
  if (const auto* set = verb.AsSetCall()) return protocol::value_of(set->options);
  if (const auto* action = verb.AsActionCall()) return protocol::value_of(action->options);
  return {};
}

Request admit_call(const Description& description, const wire::CallT& call) {
  return with_options(description, admit_verb(description, call.verb), protocol::value_of(call.caller).author,
                      options_of(call.verb));
}

ScheduledRequests schedule_of(const Description& description) {
  using enum schema::Scheduled::Kind;
  ScheduledRequests schedule;
  for (const schema::Scheduled& entry : description.schedule) {
    Request request = entry.kind == pause   ? admit_hold(description, Kind::pause, entry.id)
                      : entry.kind == write ? admit_write(description, {entry.id}, {entry.value})
                                            : admit_action(description, entry.id, entry.value);
    const wire::RequestOptionsT options{{}, entry.when, entry.turn, entry.seconds, entry.note, false, entry.every};
    schedule.push_back({with_options(description, std::move(request), description_author, options), entry.seconds});
  }
  return schedule;
}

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
        throw Error("it is a field. Give an array, on the command line as {}.",
                    base::shell_word(datum.id) + "=@FILE.npy");
      request.values.push_back(is_scalar ? schema::to_text(datum.parse(values[i])) : "");
    } catch (const Error& failure) {
      throw Error("cannot write {}: {}", datum.id, failure.what());
    }
  }
  request.location = description.protection.location_of(request.data);
  return request;
}

Request admit_action(const Description& description, const std::string& id, const std::string& argument) {
  const schema::ActionId action = description.find_action(id);
  if (argument.size() > longest_argument || !base::is_utf8(argument) || argument.find('\0') != std::string::npos) {
    throw Error("cannot run {} with the argument {}. Give UTF-8 text of at most {} bytes.", id, quote(argument),
                longest_argument);
  }
  const schema::Action& described = description.actions[action];
  return {.kind = Kind::action,
          .points = described.points,
          .action = action,
          .argument = argument,
          .location = described.location};
}

Request admit_hold(const Description& description, Kind kind, const std::string& at) {
  Request request{.kind = kind, .points = select_points(description.graph, at)};
  if (request.points.empty()) throw Error("the job has no point to pause at. Describe its tasks in <htg>.");
  return request;
}

Request admit_breakpoint(const Description& description, const std::string& id, bool down) {
  const schema::TaskGraph& graph = description.graph;
  std::vector<schema::NodeId> nodes;
  std::vector<std::string> known;
  for (schema::NodeId node = 0; node < graph.nodes().size(); ++node) {
    const schema::Node& other = graph.node(node);
    if (other.kind != schema::NodeKind::breakpoint) continue;
    if (other.id == id || other.name == id) nodes.push_back(node);
    if (std::ranges::count(known, other.name) == 0) known.push_back(other.name);
  }
  if (nodes.empty()) throw Error("no breakpoint is called {}. {}", quote(id), base::suggest(id, known));
  return {.kind = Kind::breakpoint, .points = find_common_points(graph, nodes, ""), .down = down};
}

std::string name_request(const Description& description, const Request& request) {
  std::vector<std::string> ids(request.data.size());
  std::ranges::transform(request.data, ids.begin(), [&](schema::DatumId datum) { return description.data[datum].id; });
  switch (request.kind) {
    case Kind::write:
      return "write " + base::enumerate(ids, "and");
    case Kind::snapshot:
      return ids.empty() ? "time the tasks" : "read " + base::enumerate(ids, "and");
    case Kind::action:
      return "run " + description.actions[request.action].id;
    case Kind::breakpoint:
      return base::format("put {} {}", name_points(description.graph, request.points), request.down ? "down" : "up");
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
