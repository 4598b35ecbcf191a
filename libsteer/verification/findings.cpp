#include "libsteer/verification/findings.hpp"

#include "libsteer/host/manners.hpp"
#include "xml-schema/text.hpp"

namespace steer::runtime {
namespace {

using schema::NodeKind;
using schema::quote;
using schema::say;

std::string attribute(std::string_view text) {
  std::string escaped;
  for (const char c : text) escaped += c == '&' ? "&amp;" : c == '<' ? "&lt;" : c == '"' ? "&quot;" : std::string(1, c);
  return '"' + escaped + '"';
}

}  // namespace

const schema::Point& Findings::point_at(const schema::Date& date) const {
  return description_->graph.point(description_->graph.point_at(date).value_or(schema::start_point));
}

std::string Findings::place_of(const schema::Date& date) const {
  return date.empty() ? "steer_exit" : description_->graph.place_of(date);
}

std::string Findings::name_of(schema::NodeId id) const {
  const schema::Node& node = description_->graph.node(id);
  if (id == schema::root_node) return "the code outside all nodes";
  return say("the {} {}", node.is_call ? "routine" : schema::name_of(node.kind), quote(node.name));
}

void Findings::tell(std::uint32_t line, const std::string& message) const {
  tell_user(say("{}:{}: {}", schema::printable(file_), line, message));
  if (is_strict_) abort_as_strict();
}

void Findings::changed(schema::DatumId id, const Witness& before, const Witness& after) const {
  const schema::Datum& datum = description_->data[id];
  const schema::NodeId scope = point_at(before.date).scope;
  const schema::Node& node = description_->graph.node(scope);
  const std::string context = say("<data-context ref={} context=\"out\"/>", attribute(datum.id));
  tell(node.line,
       say("{} changes in {}, where it is described as accessible: on rank {}{}, between {} and {}. {}",
           quote(datum.id), name_of(scope), after.rank,
           datum.kind == schema::DatumKind::scalar ? say(", from {} to {}", before.value, after.value) : "",
           place_of(before.date), place_of(after.date),
           node.kind == NodeKind::loop
               ? say("Put that code in a task of the loop on line {}, and give the task {}.", node.line, context)
               : say("Add {} to it, on line {}.", context, node.line)));
}

void Findings::differs(schema::DatumId id, const schema::Date& agreed, const Witness& one, const Witness& other) const {
  const schema::Datum& datum = description_->data[id];
  const schema::Point& point = point_at(one.date);
  const schema::NodeId cause = point.position == schema::Position::end ? point.node : point_at(agreed).scope;
  const bool is_scalar = datum.kind == schema::DatumKind::scalar;
  tell(datum.line,
       say("{} is described as replicated, and {} at {}, after {}. Give it one value on all its ranks there, or say "
           "distribution=\"{}\" on line {}.",
           quote(datum.id),
           is_scalar ? say("is {} on rank {} and {} on rank {}", one.value, one.rank, other.value, other.rank)
                     : say("differs between rank {} and rank {}", one.rank, other.rank),
           place_of(one.date), name_of(cause), is_scalar ? "located" : "distributed", datum.line));
}

void Findings::parted(const schema::Date& agreed, const Witness& earlier, const Witness& later) const {
  const schema::TaskGraph& graph = description_->graph;
  const schema::Point& point = point_at(earlier.date);
  const schema::NodeId id = graph.node(point.node).is_branch() ? graph.node(point.node).parent : point.node;
  const schema::Node& node = graph.node(id);
  std::string remedy = say(
      "Let every rank pass it alike, or put it, on line {}, in a case of a <switch> that says synchronous=\"false\".",
      node.line);
  if (id != point.node || point.position == schema::Position::iterate)
    remedy = say("Let every rank take the same {}, or add synchronous=\"false\" to it, on line {}.",
                 id == point.node ? "turns" : "case", node.line);
  if (later.date.empty() && point.position == schema::Position::end)
    remedy = say("Let every rank end it, as line {} describes, before steer_exit.", node.line);
  tell(node.line, say("{} is described as common, and is not: after {}, rank {} came to {}, and rank {} to {}. {}",
                      name_of(id), agreed.empty() ? "the start" : place_of(agreed), earlier.rank,
                      place_of(earlier.date), later.rank, place_of(later.date), remedy));
}

}  // namespace steer::runtime
