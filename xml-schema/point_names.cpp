#include "xml-schema/point_names.hpp"

#include <algorithm>
#include <array>
#include <set>

#include "base/text.hpp"
#include "xml-schema/value.hpp"

namespace steer::schema {
namespace {

using base::Error;
using base::quote;

bool bounds_a_time_step(const Point& point) {
  return point.loops == (point.position == PointPosition::iterate ? 1 : 0);
}

PointId find_point(const Node& node, std::string_view position) {
  const bool single = node.end == start_point;
  const std::string word = base::lower(position);
  if (word == "begin" || (single && word.empty())) return node.begin;
  if (word == "end" && !single) return node.end;
  if (word == "iterate" && node.kind == NodeKind::loop) return node.iterate;
  std::vector<std::string> positions{"begin"};
  if (node.kind == NodeKind::loop) positions.emplace_back("iterate");
  if (!single) positions.emplace_back("end");
  if (word.empty()) {
    throw Error("the {} {} needs a position. Give {}.", name_of(node.kind), quote(node.id),
                base::enumerate(positions, "or"));
  }
  throw Error("the {} {} has no position {}. {}", name_of(node.kind), quote(node.id), quote(position),
              single ? "Leave the position out." : base::suggest(position, positions));
}

std::vector<NodeId> nodes_called(const TaskGraph& graph, std::string_view name) {
  if (const auto node = graph.find(name)) return {*node};
  std::vector<NodeId> copies;
  for (NodeId id = 1; id < graph.nodes().size(); ++id) {
    if (graph.node(id).name == name) copies.push_back(id);
  }
  return copies;
}

[[noreturn]] void refuse_uncommon(const TaskGraph& graph, PointId point) {
  const bool is_of_a_group = graph.point(point).location != whole_job;
  NodeId node = graph.point(point).node;
  while (is_of_a_group ? graph.node(node).location != whole_job : !graph.node(graph.node(node).parent).in_step)
    node = graph.node(node).parent;
  const Node& region = graph.node(node);
  if (is_of_a_group) {
    const auto is_its_section = [&](NodeId id) { return graph.node(id).location == graph.point(point).location; };
    const Node& section = graph.node(*std::ranges::find_if(region.children, is_its_section));
    throw Error("{} is common only to the group {}. Use a point outside its section, such as {}.", graph.name_of(point),
                quote(section.name), graph.name_of(region.end));
  }
  throw Error(
      "{} is not common to all processes, since the {} {} is not synchronous. Use a point outside it, such as {}.",
      graph.name_of(point), name_of(region.kind), quote(region.id), graph.name_of(region.end));
}

// Keeps the points between two time steps. If an outermost loop's top is not in `points`, all that loop's points stay.
PointSet between_time_steps(const TaskGraph& graph, PointSet points) {
  const PointSet all = points;
  std::erase_if(points, [&](PointId point) {
    return !bounds_a_time_step(graph.point(point)) &&
           std::ranges::binary_search(all, graph.node(graph.outermost_loop_around(point)).iterate);
  });
  return points;
}

}  // namespace

std::vector<std::string> node_names(const TaskGraph& graph) {
  std::vector<std::string> names;
  std::set<std::string_view> seen;
  for (const Node& node : std::span(graph.nodes()).subspan(1)) {
    if (node.kind != NodeKind::section && seen.insert(node.name).second) names.push_back(node.name);
  }
  return names;
}

std::vector<NodeId> find_nodes(const TaskGraph& graph, std::string_view name) {
  std::vector<NodeId> nodes = nodes_called(graph, name);
  if (nodes.empty() && name.find('[') != std::string_view::npos)
    throw Error("no node is called {}. Name a point with no turn in it. To reach a turn, use `steer pause --turn N`.",
                quote(name));
  if (nodes.empty()) throw Error("no node is called {}. {}", quote(name), base::suggest(name, node_names(graph)));
  return nodes;
}

PointSet find_common_points(const TaskGraph& graph, const std::vector<NodeId>& nodes, std::string_view position,
                            Location location) {
  PointSet points;
  for (const NodeId node : nodes) {
    const PointId point = find_point(graph.node(node), position);
    if (graph.point(point).is_common_to(location)) points.push_back(point);
  }
  if (points.empty()) refuse_uncommon(graph, find_point(graph.node(nodes.front()), position));
  return points;
}

PointSet select_points(const TaskGraph& graph, std::string_view selector, Location location) {
  if (selector.empty() || selector == "any") {
    PointSet points;
    for (PointId id = 0; id < graph.points().size(); ++id) {
      const Point& point = graph.point(id);
      if (point.is_common_to(location) && (!selector.empty() || bounds_a_time_step(point))) points.push_back(id);
    }
    return points;
  }
  const std::size_t colon = nodes_called(graph, selector).empty() ? selector.rfind(':') : std::string_view::npos;
  return find_common_points(graph, find_nodes(graph, selector.substr(0, colon)),
                            colon == std::string_view::npos ? "" : selector.substr(colon + 1), location);
}

Date select_turn(const TaskGraph& graph, std::string_view text, PointSet& points) {
  const std::size_t colon = text.rfind(':');
  std::optional<std::uint64_t> turn;
  try {
    turn = std::get<std::uint64_t>(parse_value(text.substr(colon + 1), Type::uint64));
  } catch (const Error&) {  // NOLINT(bugprone-empty-catch): the message below has the remedy
  }
  if (!turn || *turn == 0) throw Error("{} is not a turn. Give N or LOOP:N, with N from 1.", quote(text));
  std::vector<std::string> loops;
  for (const PointId point : points) {
    const NodeId loop = graph.outermost_loop_around(point);
    if (loop != root_node && std::ranges::count(loops, graph.node(loop).id) == 0) loops.push_back(graph.node(loop).id);
  }
  if (loops.empty())
    throw Error("it can happen only at {}, in no loop, so it has no turn. Leave the turn out.",
                name_points(graph, points));
  if (colon == std::string_view::npos && loops.size() > 1)
    throw Error("turn {} could be of {}. Name the loop, as in {}:{}.", *turn, base::enumerate(loops, "or"), loops[0],
                *turn);
  const std::string name(colon == std::string_view::npos ? loops[0] : base::trim(text.substr(0, colon)));
  if (std::ranges::count(loops, name) == 0)
    throw Error("it happens in no outermost loop called {}. {}", quote(name), base::suggest(name, loops));
  const NodeId loop = find_nodes(graph, name).front();
  std::erase_if(points, [&](PointId point) { return graph.outermost_loop_around(point) != loop; });
  return graph.date_of(graph.node(loop).iterate, std::array{*turn});
}

std::string name_points(const TaskGraph& graph, const PointSet& points) {
  std::vector<std::string> names(points.size());
  std::ranges::transform(points, names.begin(), [&](PointId point) { return graph.name_of(point); });
  return base::enumerate(names, "or");
}

std::optional<Date> next_date_among(const TaskGraph& graph, const PointSet& points, const Date& date) {
  std::optional<Date> earliest;
  for (const PointId point : points) {
    auto next = graph.next_date_of(point, date);
    if (next && (!earliest || *next < *earliest)) earliest = std::move(next);
  }
  return earliest;
}

PointSet default_reading_points(const Description& description, const std::vector<DatumId>& data) {
  PointSet points = description.protection.reading_points(description.graph, data);
  return description.overlaps ? points : between_time_steps(description.graph, std::move(points));
}

}  // namespace steer::schema
