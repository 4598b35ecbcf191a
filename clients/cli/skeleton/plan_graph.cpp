// Plans the statements that follow the task graph. All copies of a routine's node become one statement, so each
// decision must hold for all the nodes that have one name.
#include <algorithm>
#include <map>
#include <numeric>

#include "base/text.hpp"
#include "clients/cli/skeleton/plan.hpp"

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
using Statements = std::vector<Statement>;

// Deeper nodes get a function of their own, for the reader's sake. Python also refuses to nest more than 20 blocks.
constexpr int deepest_in_a_function = 4;
constexpr std::uint64_t most_steps_per_case = 1000;

class GraphPlanner {
 public:
  GraphPlanner(const schema::Description& description, NameTable& names, ProgramPlan& plan)
      : description_(description), graph_(description.graph), names_(names), plan_(plan) {
    for (NodeId id = 0; id < graph_.nodes().size(); ++id) copies_[key_of(id)].push_back(id);
    choose_main_loops();
  }

  void plan() {
    Statements body = body_of(schema::root_node, 0);
    plan_.functions.push_back({"run_graph", "The task graph, as the description has it.", std::move(body)});
    plan_.takes_turns = !main_loops_.empty();
  }

 private:
  // A section has the name of its group, which is not unique. So its key is its parent's name with its location.
  using Key = std::pair<std::string, Location>;
  Key key_of(NodeId id) const {
    const Node& node = graph_.node(id);
    return node.kind == NodeKind::section ? Key(graph_.node(node.parent).name, node.location) : Key(node.name, 0);
  }

  template <typename Test>
  bool in_all_copies(NodeId id, Test test) const {
    return std::ranges::all_of(copies_.at(key_of(id)), [&](NodeId copy) { return test(graph_.node(copy)); });
  }

  // Tests the node and all the nodes inside it.
  template <typename Test>
  bool holds_any(NodeId id, const Test& test) const {
    return test(id) || std::ranges::any_of(graph_.node(id).children, [&](NodeId in) { return holds_any(in, test); });
  }

  // An outermost loop gives `step` the same value on all the processes that run it.
  bool is_outermost(NodeId id) const {
    return graph_.node(id).kind == NodeKind::loop &&
           in_all_copies(id, [&](const Node& loop) { return loop.loops == 1 && graph_.node(loop.parent).in_step; });
  }
  bool is_main(NodeId id) const { return main_loops_.contains(key_of(id)); }
  bool advances(NodeId id) const { return is_main(id) || (is_outermost(id) && graph_.node(id).synchronous); }

  // A main loop runs until the user stops it, and is the loop with the most to steer. If the whole job shares no
  // outermost loop, each group gets its own main loop.
  void choose_main_loops() {
    std::vector<std::size_t> interactions(graph_.nodes().size());
    std::vector<std::size_t> sizes(graph_.nodes().size(), 1);
    for (const schema::Datum& datum : description_.data) {
      for (const schema::PointId point : datum.writing_points) ++interactions[graph_.point(point).node];
    }
    for (const schema::Action& action : description_.actions) {
      for (const schema::PointId point : action.points) ++interactions[graph_.point(point).node];
    }
    const auto score = [&](NodeId id) {
      return std::tuple(graph_.node(id).synchronous, graph_.node(id).time.has_value(), interactions[id], sizes[id]);
    };
    std::map<Location, NodeId> best;
    for (auto id = static_cast<NodeId>(sizes.size() - 1); id > 0; --id) {
      interactions[graph_.node(id).parent] += interactions[id];
      sizes[graph_.node(id).parent] += sizes[id];
      if (!is_outermost(id)) continue;
      NodeId& so_far = best.emplace(graph_.node(id).location, id).first->second;
      if (score(id) > score(so_far)) so_far = id;
    }
    for (const auto& [location, id] : best) {
      if (location == whole_job || !best.contains(whole_job)) main_loops_.insert(key_of(id));
    }
  }

  // A switch keeps one case while the switches around it go through all their cases, so that every combination occurs.
  std::uint64_t steps_per_case(NodeId id) {
    if (const auto known = steps_per_case_.find(key_of(id)); known != steps_per_case_.end()) return known->second;
    std::uint64_t steps = 1;
    for (NodeId outer : copies_.at(key_of(id))) {
      do {
        outer = graph_.node(outer).parent;
      } while (graph_.node(outer).loops != 0 && graph_.node(outer).kind != NodeKind::choice);
      if (graph_.node(outer).loops == 0) continue;
      steps =
          std::min(std::lcm(steps, steps_per_case(outer) * graph_.node(outer).children.size()), most_steps_per_case);
    }
    return steps_per_case_[key_of(id)] = steps;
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

  void add_update(NodeId id, DatumId datum, Statements& body) {
    const Location owner = description_.data[datum].location;
    Variable& variable = plan_.variables[datum];
    if (owner == whole_job && is_replicated(datum) &&
        !in_all_copies(id, [](const Node& node) { return node.location == whole_job; })) {
      return body.push_back(
          {Kind::comment, base::format("{} may change here too, but alike in every group.", quote(variable.id))});
    }
    if (variable.update.empty()) variable.update = names_.claim("update_" + variable.name);
    const bool runs_on_owner = in_all_copies(id, [&](const Node& node) { return node.location == owner; });
    add_for(runs_on_owner ? whole_job : owner, {Kind::call, variable.update}, plan_, body);
  }

  Statements body_of(NodeId id, int depth) {
    const Node& node = graph_.node(id);
    Statements body;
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
      if (node.synchronous && !plan_.serial) loop.body.push_back({Kind::barrier, in_sections ? "group_" : ""});
      loop.body.push_back({Kind::sleep});
      return loop;
    }
    loop.number = in_all_copies(id, [](const Node& copy) { return copy.loops <= 4; }) ? 3 : 1;
    loop.by_rank = !node.synchronous && !plan_.serial && loop.number > 1;
    return loop;
  }

  Statement choice_of(NodeId id, int depth) {
    const Node& node = graph_.node(id);
    Statement choice{Kind::choice, node.name, "", body_of(id, depth)};
    const auto main_branch = std::ranges::find_if(
        node.children, [&](NodeId branch) { return holds_any(branch, [&](NodeId in) { return is_main(in); }); });
    if (main_branch != node.children.end()) {
      choice.fixed = static_cast<std::uint64_t>(main_branch - node.children.begin());
    } else {
      choice.number = steps_per_case(id);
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
    if (node.kind == NodeKind::sections && holds_any(id, [&](NodeId in) { return advances(in); }))
      statement.body.push_back({Kind::rewind});
    return statement;
  }

  void add_node(NodeId id, int depth, Statements& body) {
    const Node& node = graph_.node(id);
    const bool is_too_deep = depth > deepest_in_a_function && !node.is_branch() && !node.children.empty();
    if (!node.is_call && !is_too_deep) return body.push_back(statement_of(id, depth));
    std::string& function = functions_[node.name];
    if (function.empty()) {
      function = names_.claim("run_" + word_of(node.name, "node"));
      Statements own{statement_of(id, 1)};
      const std::string kind = node.is_call ? "routine" : name_of(node.kind);
      plan_.functions.push_back({function, base::format("The {} {}.", kind, quote(node.name)), std::move(own)});
    }
    body.push_back({Kind::call, function});
  }

  const schema::Description& description_;
  const schema::TaskGraph& graph_;
  NameTable& names_;
  NameTable node_names_;
  ProgramPlan& plan_;
  std::map<Key, std::vector<NodeId>> copies_;
  std::set<Key> main_loops_;
  std::map<Key, std::uint64_t> steps_per_case_;
  std::map<std::string, std::string> functions_;  // by the name of their node
};

}  // namespace

void plan_graph(const schema::Description& description, NameTable& names, ProgramPlan& plan) {
  GraphPlanner(description, names, plan).plan();
}

}  // namespace steer::skeleton
