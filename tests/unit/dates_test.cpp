// Dates and places, and the tracker that follows a program through them.
#include <rapidcheck.h>

#include "base/text.hpp"
#include "libsteer/runtime/tracker.hpp"
#include "tests/unit/support.hpp"

namespace steer::runtime {
namespace {

using namespace testing;
using namespace schema;

struct Walker {
  explicit Walker(const TaskGraph& walked) : graph(walked), tracker(walked) {}

  bool pass(Annotation call, const std::string& id) {
    TrackedPoint* next = tracker.find(call, id.c_str());
    if (next == nullptr) return false;
    tracker.move(*next, handshake);
    handshake.pass(next->point, tracker.innermost_turn(), tracker.outermost_turn());
    marks.push_back(tracker.mark());
    return true;
  }
  std::string at(Annotation call, const std::string& id) {
    return pass(call, id) ? to_text(marks.back().date) + " " + graph.place_of(marks.back().date)
                          : tracker.explain(call, id.c_str());
  }

  const TaskGraph& graph;
  Tracker tracker;
  agreement::Handshake<> handshake;
  std::vector<agreement::Mark> marks;
};

std::string random_nodes(int depth, int& count) {
  std::string text;
  for (int nodes = depth == 0 ? 0 : pick(0, 3); nodes > 0; --nodes) {
    const int id = ++count;
    const int kind = pick(0, 3);
    const std::string inside = kind == 0 ? "" : random_nodes(depth - 1, count);
    if (kind == 0) text += base::format("<breakpoint id='n{}'/>", id);
    if (kind == 1) text += base::format("<task id='n{}'>{}</task>", id, inside);
    if (kind == 2) text += base::format("<loop id='n{}'>{}</loop>", id, inside);
    if (kind == 3)
      text += base::format("<switch id='n{0}'><case id='a{0}'/><case id='b{0}'>{1}</case></switch>", id, inside);
  }
  return text;
}

// A program that skips tasks, and takes any case and any number of turns.
void run_children(Walker& walker, const Node& parent) {
  for (const NodeId child : parent.children) {
    const Node& node = walker.graph.node(child);
    if (pick(0, 4) == 0) continue;
    RC_ASSERT(
        walker.pass(node.kind == NodeKind::breakpoint ? Annotation::breakpoint : Annotation::task_begin, node.id));
    if (node.kind == NodeKind::breakpoint) continue;
    if (node.kind == NodeKind::task) run_children(walker, node);
    for (int turns = node.kind == NodeKind::loop ? pick(0, 3) : 0; turns > 0; --turns) {
      RC_ASSERT(walker.pass(Annotation::loop_iterate, node.id));
      run_children(walker, node);
    }
    if (const int taken = node.kind == NodeKind::choice ? pick(0, 2) : 2; taken < 2) {
      const Node& branch = walker.graph.node(node.children[taken]);
      RC_ASSERT(walker.pass(Annotation::switch_case, branch.id));
      run_children(walker, branch);
    }
    RC_ASSERT(walker.pass(Annotation::task_end, node.id));
  }
}

TEST_CASE("the dates and places of heat are those of the manual, and a skipped task shifts nothing") {
  Walker walker(heat().graph);
  CHECK(walker.at(Annotation::task_begin, "setup") == "(1:0) setup:begin");
  CHECK(walker.at(Annotation::task_end, "setup") == "(2:0) setup:end");
  CHECK(walker.at(Annotation::task_begin, "time") == "(3:0) time:begin");
  for (int turn = 1; turn < 7; ++turn) walker.pass(Annotation::loop_iterate, "time");
  CHECK(walker.at(Annotation::loop_iterate, "time") == "(3:7) time[7]");
  CHECK(walker.at(Annotation::task_begin, "solve") == "(3:7)(3:0) time[7]/solve:begin");
  CHECK(walker.at(Annotation::task_end, "solve") == "(3:7)(4:0) time[7]/solve:end");
  CHECK(walker.at(Annotation::breakpoint, "checked") == "(3:7)(5:0) time[7]/checked");
  CHECK(walker.at(Annotation::task_end, "time") == "(4:0) time:end");
}

TEST_CASE("the turn of a switch is its case") {
  const Description description =
      describe("<htg><switch id='s'><case id='a'/><case id='b'><task id='t'/></case></switch></htg>");
  Walker walker(description.graph);
  CHECK(walker.at(Annotation::task_begin, "s") == "(1:0) s:begin");
  CHECK(walker.at(Annotation::switch_case, "b") == "(1:2) s[b]");
  CHECK(walker.at(Annotation::task_begin, "t") == "(1:2)(1:0) s[b]/t:begin");
}

TEST_CASE("a call that does not fit is told what was expected where") {
  Walker walker(heat().graph);
  walker.pass(Annotation::task_begin, "time");
  CHECK(walker.at(Annotation::task_begin, "solve") ==
        "steer_task_begin(\"solve\") does not fit the description after time:begin. "
        "Expected steer_loop_iterate(\"time\") or steer_task_end(\"time\").");
  walker.pass(Annotation::loop_iterate, "time");
  CHECK_SAYS(walker.at(Annotation::task_begin, "slove"), "Did you mean \"solve\"?");
  walker.pass(Annotation::breakpoint, "checked");
  CHECK_SAYS(walker.at(Annotation::task_begin, "halo"), "after time[1]/checked");
}

TEST_CASE("turns are 64-bit") {
  const Date date = parse_date("(3:18446744073709551615)(4:0)").value_or(Date{});
  CHECK(heat().graph.place_of(date) == "time[18446744073709551615]/solve:end");
  for (const char* text : {"(3:18446744073709551616)", "(3)", "3:7", "(3:7", "(3:-1)", "(3:7)x"})
    CHECK(!parse_date(text));
}

TEST_CASE("along any run of any graph, dates rise, read back, and are never called passed too early") {
  check_property([] {
    int count = 0;
    const Description description = describe("<htg>" + random_nodes(3, count) + "</htg>");
    const TaskGraph& graph = description.graph;
    Walker walker(graph);
    run_children(walker, graph.node(root_node));
    Date before;
    for (const auto& [point, date] : walker.marks) {
      RC_ASSERT((before < date && parse_date(to_text(date)) == date && graph.point_at(date) == point));
      RC_ASSERT((graph.next_date_of(point, before) == date));
      for (const auto& earlier : walker.marks) {
        if (earlier.date >= date) break;
        const auto next = graph.next_date_of(point, earlier.date);
        RC_ASSERT((next && earlier.date < *next && *next <= date));
      }
      before = date;
    }
    RC_ASSERT((walker.handshake.arm(graph).date == before));
  });
}

}  // namespace
}  // namespace steer::runtime
