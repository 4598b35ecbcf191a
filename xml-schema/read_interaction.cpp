// The <interaction> section: where data may be written, and where actions may run.
#include <algorithm>

#include "xml-schema/point_names.hpp"
#include "xml-schema/sections.hpp"

namespace steer::schema {
namespace {

void normalise(PointSet& points) {
  std::ranges::sort(points);
  points.erase(std::unique(points.begin(), points.end()), points.end());
}

PointSet read_points(const Element& interaction, const TaskGraph& graph) {
  const std::vector<Element> elements = interaction.children({"point"});
  if (elements.empty()) {
    interaction.error(
        "", say("this {} has no point. Add <point node=\"ID\" position=\"begin\"/> for each place where it may happen.",
                interaction.name()));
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
      const NodeId node = find_node(graph, *id);
      element.attempt(graph.point(graph.node(node).begin).common ? "position" : "node",
                      [&] { points.push_back(find_common_point(graph, node, position)); });
    });
  }
  normalise(points);
  return points;
}

void read_writing(const Element& element, Description& description) {
  element.allow({"data"});
  element.require("data", "ID");
  const PointSet points = read_points(element, description.graph);
  const auto id = element.text("data");
  if (!id) return;
  element.attempt("data", [&] {
    for (const DatumId datum : description.find_data(*id)) {
      if (description.data[datum].has_columns()) {
        throw Error("{} cannot be written, since only scalars and fields can. Change it in an action.",
                    quote(description.data[datum].id));
      }
      PointSet& all = description.data[datum].writing_points;
      all.insert(all.end(), points.begin(), points.end());
      normalise(all);
    }
  });
}

}  // namespace

void read_interaction(const Element& section, Description& description) {
  section.allow({});
  IdRegister ids;
  for (const Element& element : section.children({"writing", "action"})) {
    if (element.name() == "writing") {
      read_writing(element, description);
    } else {
      element.allow({"id"});
      description.actions.push_back({ids.declare(element), read_points(element, description.graph)});
    }
  }
}

}  // namespace steer::schema
