// The statements that walk the graph. The copies of a routine's node are one statement, so what is decided of a node is
// decided of all that have its name.
#include <algorithm>
#include <map>
#include <numeric>

#include "base/text.hpp"
#include "clients/cli/skeleton/planning.hpp"

namespace steer::skeleton {
namespace {

using base::quote;
using schema::DatumId;
using schema::Location;
using schema::Node;
using schema::NodeId;
using schema::NodeKind;
using schema::whole_job;
using Kind = Statement::Kind;
using Body = std::vector<Statement>;

// Deeper nodes get a function of their own, for the reader's sake. Python also refuses to nest more than 20 blocks.
constexpr int deepest_in_a_function = 4;
constexpr std::uint64_t longest_stay_in_a_case = 1000;

class GraphPlanner {
 public:
  GraphPlanner(const schema::Description& description, Names& names, Plan& plan)
      : description_(description), graph_(description.graph), names_(names), plan_(plan) {
    for (NodeId id = 0; id < graph_.nodes().size(); ++id) copies_[key_of(id)].push_back(id);
    choose_main_loops();
  }

  void plan() {
    Body body = body_of(schema::root_node, 0);
    plan_.functions.push_back({"run_graph", "The task graph, as the description has it.", std::move(body)});
    plan_.takes_turns = !main_loops_.empty();
  }

 private:
  // Sections have their group's name, which is no node's own.
  using Key = std::pair<std::string, Location>;
  Key key_of(NodeId id) const {
    const Node& node = graph_.node(id);
    return node.kind == NodeKind::section ? Key(graph_.node(node.parent).name, node.location) : Key(node.name, 0);
  }

  template <typename Test>
  bool in_all_copies(NodeId id, Test test) const {
    return std::ranges::all_of(copies_.at(key_of(id)), [&](NodeId copy) { return test(graph_.node(copy)); });
  }

  // Itself included.
  template <typename Test>
  bool holds_any(NodeId id, const Test& test) const {
    return test(id) || std::ranges::any_of(graph_.node(id).children, [&](NodeId in) { return holds_any(in, test); });
  }

  // Such a loop counts `step` alike on all the processes that pass it.
  bool is_outermost(NodeId id) const {
    return graph_.node(id).kind == NodeKind::loop &&
           in_all_copies(id, [&](const Node& loop) { return loop.loops == 1 && graph_.node(loop.parent).in_step; });
  }
  bool is_main(NodeId id) const { return main_loops_.contains(key_of(id)); }
  bool advances(NodeId id) const { return is_main(id) || (is_outermost(id) && graph_.node(id).synchronous); }

  // The loop that runs until it is told otherwise is the one with most to steer. Without one that the whole job
  // passes, each group has its own.
  void choose_main_loops() {
    std::vector<std::size_t> interactions(graph_.nodes().size());
    std::vector<std::size_t> sizes(graph_.nodes().size(), 1);
    for (const schema::Datum& datum : description_.data) {
      for (const schema::PointId point : datum.writing_points) ++interactions[graph_.point(point).node];
    }
    for (const schema::Action& action : description_.actions) {
      for (const schema::PointId point : action.points) ++interactions[graph_.point(point).node];
    }
    const auto merit = [&](NodeId id) {
      return std::tuple(graph_.node(id).synchronous, graph_.node(id).time.has_value(), interactions[id], sizes[id]);
    };
    std::map<Location, NodeId> best;
    for (auto id = static_cast<NodeId>(sizes.size() - 1); id > 0; --id) {
      interactions[graph_.node(id).parent] += interactions[id];
      sizes[graph_.node(id).parent] += sizes[id];
      if (!is_outermost(id)) continue;
      NodeId& so_far = best.emplace(graph_.node(id).location, id).first->second;
      if (merit(id) > merit(so_far)) so_far = id;
    }
    for (const auto& [location, id] : best) {
      if (location == whole_job || !best.contains(whole_job)) main_loops_.insert(key_of(id));
    }
  }

  // A switch keeps a case while the switches around it go through theirs, so that every combination comes up.
  std::uint64_t stay_of(NodeId id) {
    if (const auto known = stays_.find(key_of(id)); known != stays_.end()) return known->second;
    std::uint64_t stay = 1;
    for (NodeId outer : copies_.at(key_of(id))) {
      do {
        outer = graph_.node(outer).parent;
      } while (graph_.node(outer).loops != 0 && graph_.node(outer).kind != NodeKind::choice);
      if (graph_.node(outer).loops == 0) continue;
      stay = std::min(std::lcm(stay, stay_of(outer) * graph_.node(outer).children.size()), longest_stay_in_a_case);
    }
    return stays_[key_of(id)] = stay;
  }

  bool is_replicated(DatumId datum) const {
    return description_.data[datum].distribution == schema::Distribution::replicated;
  }
  bool changes_replicated_data(NodeId id) const {
    for (DatumId datum = 0; datum < description_.data.size(); ++datum) {
      if (is_replicated(datum) && description_.protection.is_out(id, datum)) return true;
    }
    return false;
  }

  void add_update(NodeId id, DatumId datum, Body& body) {
    const Location owner = description_.data[datum].location;
    Variable& variable = plan_.variables[datum];
    if (owner == whole_job && is_replicated(datum) &&
        !in_all_copies(id, [](const Node& node) { return node.location == whole_job; })) {
      return body.push_back(
          {Kind::comment, base::format("{} may change here too, but alike in every group.", quote(variable.id))});
    }
    if (variable.update.empty()) variable.update = names_.claim("update_" + variable.name);
    const bool is_at_home = in_all_copies(id, [&](const Node& node) { return node.location == owner; });
    add_for(is_at_home ? whole_job : owner, {Kind::call, variable.update}, plan_, body);
  }

  Body body_of(NodeId id, int depth) {
    const Node& node = graph_.node(id);
    Body body;
    for (DatumId datum = 0; datum < description_.data.size(); ++datum) {
      if (description_.protection.is_out(id, datum)) add_update(id, datum, body);
    }
    if (node.children.empty() || !body.empty()) {
      const std::string what = id == schema::root_node ? "" : " for " + quote(node.name);
      body.insert(body.begin(), {Kind::comment, base::format("Your code{} goes here.", what)});
    }
    for (const NodeId child : node.children) add_node(child, depth + 1, body);
    return body;
  }

  Statement loop_of(NodeId id, int depth) {
    const Node& node = graph_.node(id);
    Statement loop{Kind::loop, node.name, "", body_of(id, depth)};
    if (advances(id)) loop.body.insert(loop.body.begin(), {Kind::advance});
    if (is_main(id)) {
      const bool in_sections = !in_all_copies(id, [](const Node& copy) { return copy.location == whole_job; });
      if (node.synchronous && !plan_.serial) loop.body.push_back({Kind::meet, in_sections ? "group_" : ""});
      loop.body.push_back({Kind::rest});
      return loop;
    }
    loop.number = in_all_copies(id, [](const Node& copy) { return copy.loops <= 4; }) ? 3 : 1;
    loop.by_rank = !node.synchronous && !plan_.serial && loop.number > 1;
    return loop;
  }

  Statement choice_of(NodeId id, int depth) {
    const Node& node = graph_.node(id);
    Statement choice{Kind::choice, node.name, "", body_of(id, depth)};
    const auto way = std::ranges::find_if(
        node.children, [&](NodeId branch) { return holds_any(branch, [&](NodeId in) { return is_main(in); }); });
    if (way != node.children.end()) {
      choice.fixed = static_cast<std::uint64_t>(way - node.children.begin());
    } else {
      choice.number = stay_of(id);
      choice.by_rank =
          !node.synchronous && !plan_.serial && !holds_any(id, [&](NodeId in) { return changes_replicated_data(in); });
    }
    return choice;
  }

  Statement statement_of(NodeId id, int depth) {
    const Node& node = graph_.node(id);
    if (node.kind == NodeKind::breakpoint) return {Kind::breakpoint, node.name};
    if (node.kind == NodeKind::branch) return {Kind::branch, node.name, "", body_of(id, depth)};
    if (node.kind == NodeKind::section)
      return {Kind::in_group, plan_.groups[node.location - 1].name, "", body_of(id, depth)};
    Statement statement = node.kind == NodeKind::loop     ? loop_of(id, depth)
                          : node.kind == NodeKind::choice ? choice_of(id, depth)
                                                          : Statement{Kind::task, node.name, "", body_of(id, depth)};
    statement.name = node_names_.claim(word_of(node.name, "node"));
    const auto parts_the_groups = [&](NodeId in) { return advances(in); };
    if (node.kind == NodeKind::sections && holds_any(id, parts_the_groups)) statement.body.push_back({Kind::rewind});
    return statement;
  }

  void add_node(NodeId id, int depth, Body& body) {
    const Node& node = graph_.node(id);
    const bool is_too_deep = depth > deepest_in_a_function && !node.is_branch() && !node.children.empty();
    if (!node.is_call && !is_too_deep) return body.push_back(statement_of(id, depth));
    std::string& function = functions_[node.name];
    if (function.empty()) {
      function = names_.claim("run_" + word_of(node.name, "node"));
      Body own{statement_of(id, 1)};
      const std::string kind = node.is_call ? "routine" : name_of(node.kind);
      plan_.functions.push_back({function, base::format("The {} {}.", kind, quote(node.name)), std::move(own)});
    }
    body.push_back({Kind::call, function});
  }

  const schema::Description& description_;
  const schema::TaskGraph& graph_;
  Names& names_;
  Names node_names_;
  Plan& plan_;
  std::map<Key, std::vector<NodeId>> copies_;
  std::set<Key> main_loops_;
  std::map<Key, std::uint64_t> stays_;
  std::map<std::string, std::string> functions_;  // by the name of their node
};

}  // namespace

void plan_graph(const schema::Description& description, Names& names, Plan& plan) {
  GraphPlanner(description, names, plan).plan();
}

}  // namespace steer::skeleton
