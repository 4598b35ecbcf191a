// The <interaction> section: where data may be written, and where actions may run.
#include <algorithm>

#include "xml-schema/point_names.hpp"
#include "xml-schema/reading/sections.hpp"

namespace steer::schema {
namespace {

void normalise(PointSet& points) {
  std::ranges::sort(points);
  points.erase(std::unique(points.begin(), points.end()), points.end());
}

// `owner` names the datum or action for the remedy, which is to give it a location if the point is in a section.
PointSet read_points(const Element& interaction, const TaskGraph& graph, Location location, const std::string& owner) {
  const std::vector<Element> elements = interaction.children({"point"});
  if (elements.empty()) {
    interaction.error(
        "", "this {} has no point. Add <point node=\"ID\" position=\"begin\"/> for each place where it may happen.",
        interaction.name());
  }
  PointSet points;
  for (const Element& element : elements) {
    element.allow({"node", "position"});
    element.children({});
    element.require("node", "ID");
    const auto id = element.text("node");
    const std::string position = element.text("position").value_or("");
    if (!id) continue;
    element.attempt("node", [&] {
      const std::vector<NodeId> nodes = find_nodes(graph, *id);
      const Point& first = graph.point(graph.node(nodes.front()).begin);
      try {
        const PointSet found = find_common_points(graph, nodes, position, location);
        points.insert(points.end(), found.begin(), found.end());
      } catch (const base::Error& failure) {
        const bool is_common = first.is_common_to(location);
        const bool could_move = !is_common && first.location != whole_job && !owner.empty();
        element.error(
            is_common ? "position" : "node",
            failure.what() + (could_move ? base::format(" Or give {} that group as its location.", owner) : ""));
      }
    });
  }
  normalise(points);
  return points;
}

void read_writing(const Element& element, Description& description) {
  element.allow({"data"});
  element.require("data", "ID");
  std::vector<DatumId> data;
  const auto id = element.text("data");
  if (id) element.attempt("data", [&] { data = description.find_data(*id); });
  const PointSet points = read_points(element, description.graph, description.protection.location_of(data),
                                      data.empty() ? "" : base::quote(id.value_or("")));
  for (const DatumId datum : data) {
    if (description.data[datum].has_columns()) {
      return element.error("data", "{} cannot be written, since only scalars and fields can. Change it in an action.",
                           base::quote(description.data[datum].id));
    }
    PointSet& all = description.data[datum].writing_points;
    all.insert(all.end(), points.begin(), points.end());
    normalise(all);
  }
}

}  // namespace

void read_interaction(const Element& section, Description& description) {
  section.allow({});
  IdRegister ids;
  for (const Element& element : section.children({"writing", "action"})) {
    if (element.name() == "writing") {
      read_writing(element, description);
    } else {
      element.allow({"id", "location"});
      const Location location = read_location(element, description);
      description.actions.push_back(
          {ids.declare(element), read_points(element, description.graph, location, "the action"), location});
    }
  }
}

}  // namespace steer::schema
