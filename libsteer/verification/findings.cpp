#include "libsteer/verification/findings.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "libsteer/host/host_guards.hpp"
#include "xml-schema/point_names.hpp"

namespace steer::runtime {
namespace {

using base::quote;

constexpr std::string_view publish_late = "Publish it from a steer_on_access callback, which follows it when it moves.";

std::string attribute(std::string_view text) {
  std::string escaped;
  for (const char c : text) escaped += c == '&' ? "&amp;" : c == '<' ? "&lt;" : c == '"' ? "&quot;" : std::string(1, c);
  return '"' + escaped + '"';
}

}  // namespace

Findings::Findings(const schema::Description& description, std::string file, bool is_strict)
    : description_(&description), file_(std::move(file)), is_strict_(is_strict) {
  for (schema::DatumId datum = 0; datum < description.data.size(); ++datum)
    default_points_.push_back(default_reading_points(description, {datum}));
}

bool Findings::is_read_by_default(schema::DatumId datum, schema::PointId point) const {
  return std::ranges::binary_search(default_points_[datum], point);
}

const schema::Point& Findings::point_at(const schema::Date& date) const {
  return description_->graph.point(description_->graph.point_at(date).value_or(schema::start_point));
}

std::string Findings::place_of(const schema::Date& date) const {
  return date.empty() ? "steer_exit" : description_->graph.place_of(date);
}

std::string Findings::name_of(schema::NodeId id) const {
  const schema::Node& node = description_->graph.node(id);
  if (id == schema::root_node) return "the code outside all nodes";
  return base::format("the {} {}", node.is_call ? "routine" : schema::name_of(node.kind), quote(node.name));
}

void Findings::tell(std::uint32_t line, const std::string& message) const {
  tell_user(base::format("{}:{}: {}", base::printable(file_), line, message));
  if (is_strict_) abort_as_strict();
}

void Findings::warn(std::uint32_t line, const std::string& message) const {
  tell_user(base::format("{}:{}: warning: {}", base::printable(file_), line, message));
}

void Findings::changed(schema::DatumId id, const Observation& before, const Observation& after,
                       ChangeCause cause) const {
  const schema::Datum& datum = description_->data[id];
  const schema::NodeId scope = point_at(before.date).scope;
  const schema::Node& node = description_->graph.node(scope);
  if (cause == ChangeCause::moved_storage) {
    return tell(datum.line,
                base::format(
                    "the storage of {} seems to have been freed or swapped: on rank {}, it was overwritten by {}, and "
                    "then missed a turn of the code that may change it. {} If it does not move, its `out` contexts are "
                    "incomplete.",
                    quote(datum.id), after.rank, place_of(after.date), publish_late));
  }
  const std::string context = base::format("<data-context ref={} context=\"out\"/>", attribute(datum.id));
  tell(node.line,
       base::format(
           "{} changes in {}, where it is described as accessible: on rank {}{}, between {} and {}. {}{}",
           quote(datum.id), name_of(scope), after.rank,
           datum.kind == schema::DatumKind::scalar ? base::format(", from {} to {}", before.value, after.value) : "",
           place_of(before.date), place_of(after.date),
           node.kind == schema::NodeKind::loop
               ? base::format("Put that code in a task of the loop on line {}, and give the task {}.", node.line,
                              context)
               : base::format("Add {} to it, on line {}.", context, node.line),
           cause == ChangeCause::task
               ? ""
               : " If instead its storage was freed or swapped, publish it from a steer_on_access "
                 "callback, or call steer_unpublish first."));
}

void Findings::unreadable(schema::DatumId id, const Observation& where) const {
  tell(description_->data[id].line,
       base::format("on rank {}, at {}, {}", where.rank, place_of(where.date), where.value));
}

void Findings::alternates(schema::DatumId id, schema::NodeId out, const Observation& where) const {
  const schema::Datum& datum = description_->data[id];
  warn(datum.line,
       base::format("{} changes only in every second turn of {}: on rank {}, up to {}. If the program swaps two "
                    "arrays, Steer reads the old one in those turns. {}",
                    quote(datum.id), name_of(out), where.rank, place_of(where.date), publish_late));
}

void Findings::never_changed(schema::DatumId id, std::uint64_t turns) const {
  const schema::Datum& datum = description_->data[id];
  warn(datum.line,
       base::format("{} is described as `out`, and has changed on no rank in {} turns. If it should have, Steer "
                    "reads a copy, or storage that the program has left. {}",
                    quote(datum.id), turns, publish_late));
}

void Findings::misplaced(schema::DatumId id, std::uint64_t cells) const {
  const schema::Datum& field = description_->data[id];
  warn(field.line,
       base::format("the blocks of {} have its {} cells between them, but some lie on others and leave a hole. "
                    "Publish each block with its offset in the whole field.",
                    quote(field.id), cells));
}

void Findings::differs(schema::DatumId id, const schema::Date& agreed, const Observation& one,
                       const Observation& other) const {
  const schema::Datum& datum = description_->data[id];
  const schema::Point& point = point_at(one.date);
  const schema::NodeId cause = point.position == schema::PointPosition::end ? point.node : point_at(agreed).scope;
  const bool is_scalar = datum.kind == schema::DatumKind::scalar;
  tell(datum.line,
       base::format(
           "{} is described as replicated, and {} at {}, after {}. Give it one value on all its ranks there, or say "
           "distribution=\"{}\" on line {}.",
           quote(datum.id),
           is_scalar ? base::format("is {} on rank {} and {} on rank {}", one.value, one.rank, other.value, other.rank)
                     : base::format("differs between rank {} and rank {}", one.rank, other.rank),
           place_of(one.date), name_of(cause), is_scalar ? "located" : "distributed", datum.line));
}

void Findings::diverged(const schema::Date& agreed, const Observation& earlier, const Observation& later) const {
  const schema::TaskGraph& graph = description_->graph;
  const schema::Point& point = point_at(earlier.date);
  const schema::NodeId id = graph.node(point.node).is_branch() ? graph.node(point.node).parent : point.node;
  const schema::Node& node = graph.node(id);
  std::string remedy = base::format(
      "Let every rank pass it alike, or put it, on line {}, in a case of a <switch> that says synchronous=\"false\".",
      node.line);
  if (id != point.node || point.position == schema::PointPosition::iterate)
    remedy = base::format("Let every rank take the same {}, or add synchronous=\"false\" to it, on line {}.",
                          id == point.node ? "turns" : "case", node.line);
  if (later.date.empty() && point.position == schema::PointPosition::end)
    remedy = base::format("Let every rank end it, as line {} describes, before steer_exit.", node.line);
  tell(node.line,
       base::format("{} is described as common, and is not: after {}, rank {} came to {}, and rank {} to {}. {}",
                    name_of(id), agreed.empty() ? "the start" : place_of(agreed), earlier.rank, place_of(earlier.date),
                    later.rank, place_of(later.date), remedy));
}

}  // namespace steer::runtime
