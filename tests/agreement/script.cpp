#include "tests/agreement/script.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cstdio>
#include <iterator>

#include "base/text.hpp"
#include "libsteer/requests/admission.hpp"
#include "xml-schema/point_names.hpp"
#include "xml-schema/reading/reader.hpp"

namespace steer::exploration {
namespace {

Mark mark_at(const schema::Description& job, std::string_view place) {
  const schema::TaskGraph& graph = job.graph;
  for (schema::PointId point = 0; point < graph.points().size(); ++point) {
    for (std::uint64_t turns = 0; turns < 25; ++turns) {
      const Date date = graph.date_of(point, Turns{turns / 5 + 1, turns % 5 + 1});
      if (place == (point == schema::start_point ? "start" : graph.place_of(date))) return {point, date};
    }
  }
  throw base::Error("no place is called {}", place);
}

Request request_for(const schema::Description& job, std::string_view call) {
  if (const std::size_t at = call.find('@'); at != std::string_view::npos) {
    Request request = request_for(job, call.substr(0, at));
    request.from = select_turn(job.graph, call.substr(at + 1), request.points);
    request.is_standing = true;
    return request;
  }
  const auto words = base::split(base::trim(call), ' ');
  const std::string verb(words[0]);
  const std::string object(words.size() > 1 ? words[1] : "");
  if (verb == "set") return runtime::admit_write(job, {object}, {"1"});
  if (verb == "get")
    return runtime::admit_snapshot(job, std::vector<std::string>(words.begin() + 1, words.end()), wire::QueryT());
  if (verb == "subscribe") {
    wire::QueryT query;
    query.every = std::stoul(object);
    Request request = runtime::admit_snapshot(job, {"u"}, std::move(query));
    request.frames = words.size() > 2 ? std::stoul(std::string(words[2])) : 0;
    request.lossless = request.frames == 0;
    return request;
  }
  if (verb == "extend") return {.kind = Kind::extend, .target = std::stoul(object), .frames = 1};
  if (verb == "action") return runtime::admit_action(job, "act", "");
  if (verb == "pause") return runtime::admit_hold(job, Kind::pause, object);
  if (verb == "step") return runtime::admit_hold(job, Kind::step, object);
  if (verb == "down" || verb == "up") return runtime::admit_breakpoint(job, "bp", verb == "down");
  if (verb == "cancel") return {.kind = Kind::cancel, .target = std::stoul(object)};
  if (verb == "resume") return {.kind = Kind::resume};
  throw base::Error("no order is called {}", verb);
}

std::vector<Mark> path_in(const schema::Description& job, const std::string& places) {
  std::vector<Mark> marks;
  for (const std::string_view place : base::split(places, ' ')) marks.push_back(mark_at(job, place));
  return marks;
}

void add_calls(Scenario& scenario, const std::string& calls) {
  for (const std::string_view overlapping : base::split(calls, ';')) {
    bool waits = !scenario.calls.empty();
    for (const std::string_view call : base::split(overlapping, '|')) {
      Request request = request_for(*scenario.description, call);
      if (request.kind == Kind::extend) {
        request.points = scenario.calls.at(request.target - 1).request.points;
        request.every = scenario.calls.at(request.target - 1).request.every;
      }
      scenario.calls.push_back({std::move(request), std::exchange(waits, false)});
    }
  }
}

std::string lines_only_in(const Endings& these, const Endings& those) {
  std::vector<std::string> lines;
  std::ranges::set_difference(these, those, std::back_inserter(lines));
  return base::join(lines, "\n");
}

}  // namespace

const schema::Description& small_job() {
  static const schema::Description description = schema::parse_description(R"(
    <simulation id="small">
      <data><field id="u" type="int" dimension="1"/><scalar id="x" type="int"/><scalar id="y" type="int"/></data>
      <htg overlap="true">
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
  return path_in(small_job(), places);
}

Scenario scenario(const std::string& places, const std::string& calls) {
  Scenario made{&small_job(), std::vector(job_size, path(places))};
  if (!calls.empty()) add_calls(made, calls);
  return made;
}

Scenario coupled(const std::string& groups, const std::string& places_of_a, const std::string& places_of_b,
                 const std::string& calls) {
  static const schema::Description description = schema::parse_description(R"(
    <simulation id="coupled">
      <process-partition><process-group id="a"/><process-group id="b"/></process-partition>
      <data>
        <field id="u" type="int" dimension="1" location="a"/>
        <scalar id="x" type="int"/><scalar id="y" type="int" location="a"/>
      </data>
      <htg overlap="true">
        <loop id="t">
          <distributed-sections id="s">
            <section location="a"><task id="solve"><data-context ref="u" context="out"/></task></section>
            <section location="b"/>
          </distributed-sections>
        </loop>
      </htg>
      <interaction>
        <writing data="x"><point node="t" position="iterate"/></writing>
        <writing data="y"><point node="solve" position="end"/></writing>
      </interaction>
    </simulation>)",
                                                                           "coupled.xml");
  Scenario made{&description};
  for (const char group : groups) {
    made.partition.add(description.find_process_group({&group, 1}));
    made.paths.push_back(path_in(description, group == 'a' ? places_of_a : places_of_b));
  }
  add_calls(made, calls);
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
