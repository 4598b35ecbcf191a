#include "tests/agreement/script.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cstdio>
#include <iterator>

#include "libsteer/steering/admission.hpp"
#include "xml-schema/point_names.hpp"
#include "xml-schema/reader.hpp"
#include "xml-schema/text.hpp"

namespace steer::exploration {
namespace {

Mark mark_at(std::string_view place) {
  const schema::TaskGraph& graph = small_job().graph;
  for (schema::PointId point = 0; point < graph.points().size(); ++point) {
    for (std::uint64_t turns = 0; turns < 25; ++turns) {
      const Date date = graph.date_of(point, Turns{turns / 5 + 1, turns % 5 + 1});
      if (place == (point == schema::start_point ? "start" : graph.place_of(date))) return {point, date};
    }
  }
  throw schema::Error("no place is called {}", place);
}

Request request_for(std::string_view order) {
  if (const std::size_t at = order.find('@'); at != std::string_view::npos) {
    Request request = request_for(order.substr(0, at));
    request.from = select_turn(small_job().graph, order.substr(at + 1), request.points);
    request.is_standing = true;
    return request;
  }
  const auto words = schema::split(schema::trim(order), ' ');
  const std::string verb(words[0]);
  const std::string object(words.size() > 1 ? words[1] : "");
  if (verb == "set") return runtime::admit_write(small_job(), {object}, {"1"});
  if (verb == "get") return runtime::admit_snapshot(small_job(), {object}, wire::QueryT());
  if (verb == "subscribe") {
    wire::QueryT query;
    query.every = std::stoul(object);
    return runtime::admit_snapshot(small_job(), {"u"}, std::move(query));
  }
  if (verb == "action") return runtime::admit_action(small_job(), "act", "");
  if (verb == "pause") return runtime::admit_hold(small_job(), Kind::pause, object);
  if (verb == "step") return runtime::admit_hold(small_job(), Kind::step, object);
  if (verb == "down" || verb == "up") return runtime::admit_breakpoint(small_job(), "bp", verb == "down");
  if (verb == "cancel") return {.kind = Kind::cancel, .target = std::stoul(object)};
  if (verb == "resume") return {.kind = Kind::resume};
  throw schema::Error("no order is called {}", verb);
}

std::string lines_only_in(const Endings& these, const Endings& those) {
  std::vector<std::string> lines;
  std::ranges::set_difference(these, those, std::back_inserter(lines));
  return schema::join(lines, "\n");
}

}  // namespace

const schema::Description& small_job() {
  static const schema::Description description = schema::parse_description(R"(
    <simulation id="small">
      <data><field id="u" type="int" dimension="1"/><scalar id="x" type="int"/><scalar id="y" type="int"/></data>
      <htg>
        <loop id="t">
          <task id="solve"><data-context ref="u" context="out"/></task>
          <loop id="own" synchronous="false"/>
          <breakpoint id="bp"/>
        </loop>
      </htg>
      <interaction>
        <writing data="x"><point node="t" position="iterate"/></writing>
        <writing data="y"><point node="solve" position="end"/></writing>
        <action id="act"><point node="t" position="iterate"/></action>
      </interaction>
    </simulation>)",
                                                                           "small.xml");
  return description;
}

std::vector<Mark> path(const std::string& places) {
  std::vector<Mark> marks;
  for (const std::string_view place : schema::split(places, ' ')) marks.push_back(mark_at(place));
  return marks;
}

Scenario scenario(const std::string& places, const std::string& orders) {
  Scenario made{&small_job(), std::vector(job_size, path(places))};
  if (orders.empty()) return made;
  for (const std::string_view overlapping : schema::split(orders, ';')) {
    bool waits = !made.orders.empty();
    for (const std::string_view order : schema::split(overlapping, '|')) {
      made.orders.push_back({request_for(order), std::exchange(waits, false)});
    }
  }
  return made;
}

void expect(const Scenario& scenario, const Endings& endings) {
  Endings found;
  for (const Rank fan_out : {2, 1}) {
    Exploration exploration = explore(scenario, fan_out);
    std::printf("%zu states, as a %s\n", exploration.states, fan_out == 2 ? "star" : "chain");
    REQUIRE(lines_only_in(exploration.endings, endings) == "");
    found.merge(exploration.endings);
  }
  CHECK(lines_only_in(endings, found) == "");
}

}  // namespace steer::exploration
