// The <htg> section: the nodes, and what each says of access.
#include <algorithm>

#include "xml-schema/point_names.hpp"
#include "xml-schema/sections.hpp"

namespace steer::schema {
namespace {

NodeKind kind_of(const std::string& name) {
  for (const NodeKind kind :
       {NodeKind::task, NodeKind::loop, NodeKind::choice, NodeKind::branch, NodeKind::breakpoint}) {
    if (name == name_of(kind)) return kind;
  }
  return NodeKind::root;
}

Names attributes_of(NodeKind kind) {
  if (kind == NodeKind::root) return {"access"};
  if (kind == NodeKind::breakpoint) return {"id", "state"};
  if (kind == NodeKind::loop) return {"id", "access", "synchronous", "time"};
  if (kind == NodeKind::choice) return {"id", "access", "synchronous"};
  return {"id", "access"};
}

Names children_of(NodeKind kind) {
  if (kind == NodeKind::breakpoint) return {};
  if (kind == NodeKind::choice) return {"case", "data-context"};
  return {"task", "loop", "switch", "breakpoint", "data-context"};
}

class GraphReader {
 public:
  explicit GraphReader(Description& description) : description_(description) {}

  void read_node(const Element& element, NodeId parent, std::size_t depth) {
    if (depth > deepest_nesting) {
      return element.error("", say("nodes are nested more than {} deep. Describe fewer levels.", deepest_nesting));
    }
    const auto id = static_cast<NodeId>(nodes_.size());
    const NodeKind kind = kind_of(element.name());
    element.allow(attributes_of(kind));
    nodes_.push_back(read_attributes(element, kind, parent));
    rules_.emplace_back();
    if (const auto access = element.keyword("access", {"accessible", "protected"}))
      rules_[id].protects_all = *access == 1;
    if (kind == NodeKind::breakpoint) breakpoints_.emplace_back(id, element);
    if (nodes_[id].time) timed_loops_.emplace_back(id, element);

    for (const Element& child : element.children(children_of(kind))) {
      if (child.is_hopeless()) return;
      if (child.name() == "data-context") {
        read_context(child, id);
      } else {
        read_node(child, id, depth + 1);
      }
    }
    if (kind == NodeKind::choice && nodes_.size() == id + 1) {
      element.error("", "this switch has no case. Add <case id=\"NAME\"/> for each branch.");
    }
  }

  void finish() {
    if (nodes_.empty()) {
      nodes_.emplace_back();
      rules_.emplace_back();
    }
    description_.graph = TaskGraph(std::move(nodes_));
    description_.protection = Protection(description_.graph, rules_, description_.data.size());
    for (const auto& [id, element] : breakpoints_) check_breakpoint(id, element);
    for (const auto& [id, element] : timed_loops_) {
      const DatumId time = description_.graph.node(id).time.value_or(0);
      if (!description_.protection.protects(id, time)) continue;
      element.error("time", say("{} is protected between this loop's turns, where a frame reads its time. Protect it "
                                "only in the task that advances it.",
                                quote(description_.data[time].id)));
    }
    for (const auto& [id, datum, element] : openings_) {
      if (!description_.protection.protects(id, datum)) continue;
      element.warn("context", say("{} stays protected here: a node names it out around this one, or protects it in the "
                                  "same unsynchronised region. Move that context, or remove this one.",
                                  quote(description_.data[datum].id)));
    }
  }

 private:
  struct Opening {
    NodeId node;
    DatumId datum;
    Element element;
  };

  Node read_attributes(const Element& element, NodeKind kind, NodeId parent) {
    Node node;
    node.kind = kind;
    node.parent = parent;
    if (kind != NodeKind::root) node.id = ids_.declare(element);
    if (kind == NodeKind::breakpoint) {
      node.down = element.keyword("state", {"up", "down"}) == 1;
      if (node.id == "any")
        element.error("id", "\"any\" means every point to `steer pause --at`. Rename the breakpoint.");
    }
    if (kind == NodeKind::loop || kind == NodeKind::choice) {
      node.synchronous = element.keyword("synchronous", {"true", "false", "1", "0"}).value_or(0) % 2 == 0;
    }
    if (const auto time = kind == NodeKind::loop ? element.text("time") : std::nullopt)
      element.attempt("time", [&] { node.time = find_time(*time); });
    return node;
  }

  DatumId find_time(const std::string& id) const {
    const DatumId found = description_.find_datum(id);
    const Datum& datum = description_.data[found];
    if (datum.kind != DatumKind::scalar || datum.type == Type::boolean || datum.type == Type::complex64 ||
        datum.type == Type::complex128) {
      throw Error("{} cannot be a loop's time. Name a scalar that is a real or an integer.", quote(id));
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
        static_cast<Context>(element.keyword("context", {"in", "out", "protected", "accessible"}).value_or(0));
    if (!ref) return;
    element.attempt("ref", [&] {
      for (const DatumId datum : description_.find_data(*ref)) {
        if (++mentions_ > most_mentions) {
          throw Error("the contexts name data more than {} times. Use `access` on the nodes.", most_mentions);
        }
        rules_[node].named.push_back({datum, context});
        if (context == Context::accessible) openings_.push_back({node, datum, element});
      }
    });
  }

  void check_breakpoint(NodeId id, const Element& element) const {
    try {
      find_common_point(description_.graph, id, "");
    } catch (const Error& failure) {
      const std::string message = say("this breakpoint cannot pause the job: {}", failure.what());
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
  std::vector<std::pair<NodeId, Element>> breakpoints_;
  std::vector<std::pair<NodeId, Element>> timed_loops_;
  std::vector<Opening> openings_;  // the contexts that say "accessible"
  std::size_t mentions_ = 0;
};

}  // namespace

void read_graph(const std::optional<Element>& section, Description& description) {
  GraphReader reader(description);
  if (section) reader.read_node(*section, root_node, 0);
  reader.finish();
}

}  // namespace steer::schema
