// The <htg> section: the nodes, and what each says of access.
#include <algorithm>

#include "xml-schema/point_names.hpp"
#include "xml-schema/reading/routines.hpp"
#include "xml-schema/reading/sections.hpp"

namespace steer::schema {
namespace {

NodeKind kind_of(const std::string& name) {
  if (name == "routine") return NodeKind::task;
  for (const NodeKind kind : {NodeKind::task, NodeKind::loop, NodeKind::choice, NodeKind::branch, NodeKind::breakpoint,
                              NodeKind::sections, NodeKind::section}) {
    if (name == name_of(kind)) return kind;
  }
  return NodeKind::root;
}

Names attributes_of(NodeKind kind) {
  if (kind == NodeKind::root) return {"access", "overlap"};
  if (kind == NodeKind::breakpoint) return {"id", "state"};
  if (kind == NodeKind::loop) return {"id", "access", "synchronous", "time", "sample"};
  if (kind == NodeKind::task) return {"id", "access", "sample"};
  if (kind == NodeKind::choice) return {"id", "access", "synchronous"};
  if (kind == NodeKind::section) return {"id", "access", "location"};
  return {"id", "access"};
}

Names children_of(NodeKind kind) {
  if (kind == NodeKind::breakpoint) return {};
  if (kind == NodeKind::choice) return {"case", "data-context"};
  if (kind == NodeKind::sections) return {"section", "data-context"};
  Names names{"task", "loop", "switch", "breakpoint", "call", "distributed-sections", "data-context"};
  if (kind == NodeKind::root) names.emplace_back("routine");
  return names;
}

class GraphReader {
 public:
  explicit GraphReader(Description& description) : description_(description) {}

  void read_node(const Element& element, NodeId parent, std::size_t depth) {
    if (depth > deepest_nesting) {
      return element.error("", "nodes are nested more than {} deep. Describe fewer levels.", deepest_nesting);
    }
    const auto id = static_cast<NodeId>(nodes_.size());
    const NodeKind kind = kind_of(element.name());
    element.allow(attributes_of(kind));
    nodes_.push_back(read_attributes(element, kind, parent));
    elements_.push_back(element);
    rules_.emplace_back();
    if (const auto access = element.keyword("access", {"accessible", "protected"}))
      rules_[id].protects_all = *access == 1;

    const std::vector<Element> children = element.children(children_of(kind));
    if (kind == NodeKind::root) description_.overlaps = element.truth("overlap").value_or(false);
    if (kind == NodeKind::root) routines_ = Routines(children, ids_);
    for (const Element& child : children) {
      if (child.has_too_many_errors()) return;
      if (child.name() == "data-context") {
        read_context(child, id);
      } else if (child.name() == "call") {
        routines_.call(child, nodes_.size(), [&](const Element& routine) { read_node(routine, id, depth + 1); });
      } else if (child.name() != "routine") {
        read_node(child, id, depth + 1);
      }
    }
    if (nodes_[id].has_branches() && nodes_.size() == id + 1) {
      element.error("",
                    kind == NodeKind::choice
                        ? "this switch has no case. Add <case id=\"NAME\"/> for each branch."
                        : "there is no section here. Add <section location=\"GROUP\"/> for each group that has one.");
    }
  }

  void finish() {
    if (nodes_.empty()) {
      nodes_.emplace_back();
      rules_.emplace_back();
    }
    routines_.warn_of_uncalled();
    give_ids(nodes_, elements_);
    description_.graph = TaskGraph(std::move(nodes_));
    std::vector<Location> locations(description_.data.size());
    std::ranges::transform(description_.data, locations.begin(), &Datum::location);
    description_.protection = Protection(description_.graph, rules_, std::move(locations));
    for (NodeId id = 0; id < elements_.size(); ++id) {
      if (description_.graph.node(id).kind == NodeKind::breakpoint) check_breakpoint(id);
      check_time(id);
    }
    for (const auto& [id, datum, element] : accessible_contexts_) {
      const Location here = description_.graph.node(id).location;
      const Location there = description_.data[datum].location;
      if (!description_.protection.protects(id, datum) || (here != whole_job && there != whole_job && here != there))
        continue;
      element.warn("context",
                   base::format("{} stays protected here: a node names it out around this one, or protects it in the "
                                "same unsynchronised region{}. Move that context, or remove this one.",
                                base::quote(description_.data[datum].id),
                                description_.graph.node(id).location == whole_job ? "" : " or sections"));
    }
  }

 private:
  struct AccessibleContext {
    NodeId node;
    DatumId datum;
    Element element;
  };

  Node read_attributes(const Element& element, NodeKind kind, NodeId parent) {
    Node node;
    node.kind = kind;
    node.parent = parent;
    node.line = static_cast<std::uint32_t>(element.line());
    node.is_call = element.name() == "routine";
    node.location = kind == NodeKind::root ? whole_job : nodes_[parent].location;
    if (kind != NodeKind::root && (kind != NodeKind::section || element.has("id")))
      node.name = node.id = ids_.declare(element);
    if (kind == NodeKind::section) read_section(element, node);
    if (kind == NodeKind::sections && node.location != whole_job)
      element.error("", "these sections are inside a section, which one group alone passes. Move them out of it.");
    if (kind == NodeKind::breakpoint) {
      node.down = element.keyword("state", {"up", "down"}) == 1;
      if (node.id == "any")
        element.error("id", "\"any\" means every point to `steer pause --at`. Rename the breakpoint.");
    }
    if (kind == NodeKind::loop || kind == NodeKind::choice) {
      node.synchronous = element.truth("synchronous").value_or(true);
    }
    if (kind == NodeKind::loop || kind == NodeKind::task) node.may_be_sampled = element.truth("sample").value_or(false);
    if (const auto time = kind == NodeKind::loop ? element.text("time") : std::nullopt)
      element.attempt("time", [&] { node.time = find_time(*time); });
    return node;
  }

  void read_section(const Element& element, Node& node) const {
    element.require("location", "GROUP");
    node.location = read_location(element, description_);
    if (node.location == whole_job) return;
    node.name = description_.process_groups[node.location - 1];
    for (NodeId other = node.parent + 1; other < nodes_.size(); ++other) {
      if (nodes_[other].parent != node.parent || nodes_[other].location != node.location) continue;
      return element.error("location", "the group {} already has a section here, on line {}. Merge the two.",
                           base::quote(node.name), nodes_[other].line);
    }
    if (node.id.empty()) node.id = base::format("{}[{}]", nodes_[node.parent].name, node.name);
  }

  DatumId find_time(const std::string& id) const {
    const DatumId found = description_.find_datum(id);
    const Datum& datum = description_.data[found];
    if (datum.kind != DatumKind::scalar || datum.type == Type::boolean || datum.type == Type::complex64 ||
        datum.type == Type::complex128) {
      throw base::Error("{} cannot be a loop's time. Name a scalar that is a real or an integer.", base::quote(id));
    }
    return found;
  }

  void read_context(const Element& element, NodeId node) {
    element.allow({"ref", "context"});
    element.children({});
    element.require("ref", "ID");
    element.require("context", "out");
    const auto ref = element.text("ref");
    const auto context =
        static_cast<AccessContext>(element.keyword("context", {"in", "out", "protected", "accessible"}).value_or(0));
    if (!ref) return;
    element.attempt("ref", [&] {
      for (const DatumId datum : description_.find_data(*ref)) {
        if (++mentions_ > most_mentions) {
          throw base::Error("the contexts name data more than {} times. Use `access` on the nodes.", most_mentions);
        }
        rules_[node].named.push_back({datum, context});
        if (context == AccessContext::accessible) accessible_contexts_.push_back({node, datum, element});
      }
    });
  }

  void check_time(NodeId id) const {
    const auto time = description_.graph.node(id).time;
    if (!time || !description_.protection.protects(id, *time)) return;
    elements_[id].error("time",
                        "{} is protected between this loop's turns, where a frame reads its time. Protect it "
                        "only in the task that advances it.",
                        base::quote(description_.data[*time].id));
  }

  void check_breakpoint(NodeId id) const {
    const Element& element = elements_[id];
    try {
      find_common_points(description_.graph, {id}, "");
    } catch (const base::Error& failure) {
      const std::string message = base::format("this breakpoint cannot pause the job: {}", failure.what());
      if (description_.graph.node(id).down) {
        element.error("state", message);
      } else {
        element.warn("", message);
      }
    }
  }

  static constexpr std::size_t most_mentions = 1000000;

  Description& description_;
  IdRegister ids_;
  std::vector<Node> nodes_;
  std::vector<AccessRules> rules_;
  std::vector<Element> elements_;  // of the nodes
  Routines routines_;
  std::vector<AccessibleContext> accessible_contexts_;  // the contexts that say "accessible"
  std::size_t mentions_ = 0;
};

}  // namespace

void read_graph(const std::optional<Element>& section, Description& description) {
  GraphReader reader(description);
  if (section) reader.read_node(*section, root_node, 0);
  reader.finish();
}

}  // namespace steer::schema
