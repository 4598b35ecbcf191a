#include "xml-schema/protection.hpp"

#include <algorithm>

namespace steer::schema {
namespace {

// Each guard is harder for a nested node to undo than the one before it. `out` cannot be undone.
enum class Guard : std::uint8_t { none, by_default, by_name, out };

Guard inherit(Guard outer, const AccessRules& rules, std::optional<AccessContext> context) {
  if (outer == Guard::out || context == AccessContext::out) return Guard::out;
  if (context == AccessContext::guarded) return Guard::by_name;
  if (context == AccessContext::accessible) return Guard::none;
  if (outer == Guard::by_name || !rules.protects_all) return outer;
  return *rules.protects_all ? Guard::by_default : Guard::none;
}

// Processes are not in step inside an unsynchronised region. So if one scope there protects a datum, all must.
void spread_over_uncommon_regions(const TaskGraph& graph, std::vector<bool>& scopes) {
  const auto in_region = [&](NodeId id) { return !graph.node(graph.node(id).parent).in_step; };
  for (auto id = static_cast<NodeId>(scopes.size() - 1); id > 0; --id) {
    if (in_region(id) && scopes[id]) scopes[graph.node(id).parent] = true;
  }
  for (NodeId id = 1; id < scopes.size(); ++id) {
    if (in_region(id)) scopes[id] = scopes[graph.node(id).parent];
  }
}

// All groups must agree on whether a datum can be read where the sections begin and end. So if one section protects a
// datum of the whole job, all do. For a group's datum, the other groups use the protection of that group's section.
void spread_over_sections(const TaskGraph& graph, Location location, std::vector<bool>& scopes) {
  for (NodeId sections = 1; sections < scopes.size(); ++sections) {
    if (graph.node(sections).kind != NodeKind::sections) continue;
    NodeId end = sections + 1;
    bool is_protected = scopes[sections];
    for (; end < scopes.size() && graph.node(end).location != whole_job; ++end) {
      const Node& node = graph.node(end);
      if (location == whole_job) is_protected = is_protected || scopes[end];
      if (node.kind == NodeKind::section && node.location == location) is_protected = scopes[end];
    }
    for (NodeId id = sections; id < end; ++id) {
      if (location == whole_job || graph.node(id).location != location) scopes[id] = is_protected;
    }
  }
}

}  // namespace

Protection::Protection(const TaskGraph& graph, const std::vector<AccessRules>& rules, std::vector<Location> locations)
    : locations_(std::move(locations)) {
  std::vector<std::vector<std::pair<NodeId, AccessContext>>> mentions(locations_.size());
  for (NodeId id = 0; id < rules.size(); ++id) {
    for (const auto& [datum, context] : rules[id].named) mentions[datum].emplace_back(id, context);
  }
  for (const auto& mentioned : mentions) {
    std::vector<std::optional<AccessContext>> contexts(rules.size());
    for (const auto& [id, context] : mentioned) {
      // A node may name a datum twice, through groups: the context that protects more wins.
      const auto had = contexts[id];
      if (context != AccessContext::in && (!had || context < *had)) contexts[id] = context;
    }
    std::vector<Guard> guards(rules.size(), Guard::none);
    const Location location = locations_[scopes_.size()];
    std::vector<bool>& scopes = scopes_.emplace_back(rules.size());
    std::vector<bool>& outs = outs_.emplace_back(rules.size());
    for (NodeId id = 0; id < rules.size(); ++id) {
      guards[id] = inherit(guards[graph.node(id).parent], rules[id], contexts[id]);
      scopes[id] = guards[id] != Guard::none;
      outs[id] = contexts[id] == AccessContext::out;
    }
    spread_over_sections(graph, location, scopes);
    spread_over_uncommon_regions(graph, scopes);
  }
}

bool Protection::protects_any(NodeId scope, std::span<const DatumId> data) const {
  return std::ranges::any_of(data, [&](DatumId datum) { return protects(scope, datum); });
}

bool Protection::is_out_anywhere(DatumId datum) const {
  return std::find(outs_[datum].begin(), outs_[datum].end(), true) != outs_[datum].end();
}

bool Protection::readable(NodeId before, NodeId after, std::span<const DatumId> data) const {
  return std::ranges::none_of(data, [&](DatumId datum) { return protects(before, datum) && protects(after, datum); });
}

Location Protection::location_of(std::span<const DatumId> data) const {
  const auto is_elsewhere = [&](DatumId datum) { return locations_[datum] != locations_[data.front()]; };
  return data.empty() || std::ranges::any_of(data, is_elsewhere) ? whole_job : locations_[data.front()];
}

PointSet Protection::reading_points(const TaskGraph& graph, std::span<const DatumId> data) const {
  const Location location = location_of(data);
  PointSet points;
  for (PointId id = 0; id < graph.points().size(); ++id) {
    const auto allows = [&](NodeId before) { return readable(before, graph.point(id).scope, data); };
    if (graph.point(id).is_common_to(location) && std::ranges::any_of(scopes_before(graph, id), allows))
      points.push_back(id);
  }
  return points;
}

std::vector<NodeId> scopes_before(const TaskGraph& graph, PointId point) {
  const Point& at = graph.point(point);
  const Node& node = graph.node(at.node);
  if (at.position == PointPosition::begin) return {node.parent};
  std::vector<NodeId> scopes = node.has_branches() ? node.children : std::vector<NodeId>{};
  scopes.push_back(at.node);
  return scopes;
}

}  // namespace steer::schema
