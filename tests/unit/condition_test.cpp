// Conditions, lengths of time and turns, as people write them.
#include "xml-schema/expression/condition.hpp"

#include <cmath>

#include "base/duration.hpp"
#include "base/text.hpp"
#include "tests/unit/support.hpp"
#include "xml-schema/point_names.hpp"

namespace steer::schema {
namespace {

using namespace testing;

const Description& job() {
  static const Description description = describe(R"(
    <data>
      <scalar id="dt" type="double"/><scalar id="dt-max" type="double"/><scalar id="n" type="long"/>
      <scalar id="bad" type="double"/><scalar id="notable" type="bool"/>
      <scalar id="far" type="int" distribution="located" rank="1"/><field id="u" type="int" dimension="1"/>
    </data>
    <htg><task id="setup"/><loop id="warm"/><loop id="time"><loop id="inner"/></loop></htg>)");
  return description;
}

bool holds(const std::string& text) {
  const std::array<long double, 5> values{1e-10, 0.5, 9007199254740993.0L, NAN, 1};
  return Condition(text, job()).holds([&](DatumId datum) { return values.at(datum); });
}

TEST_CASE("a condition means what it does in C, Fortran and Python") {
  for (const char* text : {"dt < 1e-9",
                           "dt<1d-9",
                           "dt-max == .5",
                           "dt - dt-max < 0",
                           "n == 9007199254740993",
                           "n /= 9007199254740992",
                           "isnan(bad)",
                           "not isfinite(bad)",
                           "!(bad > 0) && !(bad <= 0)",
                           "notable",
                           "notable == TRUE",
                           "not not notable",
                           "1 + 2 * dt-max == 2",
                           "abs(-dt-max) / 2 >= 0.25",
                           "n > 0 or dt > 1 and dt > 1",
                           "dt-max - 1 - 1 == -1.5",
                           "-dt-max^2 == -0.25",
                           "2^3**2 * dt-max == 256",
                           "4^-dt-max == 0.5",
                           "max(bad, dt, -1) == dt",
                           "where(notable, 1, bad) == 1"}) {
    CAPTURE(text);
    CHECK(holds(text));
    CHECK_FALSE(holds(base::format("not ({})", text)));
  }
}

TEST_CASE("a condition that cannot be evaluated says why") {
  for (const auto& [text, cause] : std::vector<std::pair<std::string, const char*>>{
           {"td < 1", "no data is called \"td\""},
           {"dt < 0,5", "decimal point"},
           {"dt = 1", "Write =="},
           {"dt", "Compare it"},
           {"0 < dt < 1", "Join them with and"},
           {"dt <", "ends too soon"},
           {"(dt < 1", "not closed"},
           {"1 < 2", "names no scalar"},
           {"u > 0", "not a scalar"},
           {"far > 0", "on rank 1"},
           {"dt + sqr(dt) > 1", "at column 6, no function is called \"sqr\". Did you mean \"sqrt\""},
           {"max(u, 1) > 1", "not a scalar"},
           {"max(dt) > 1", "needs a field or a column"},
           {"hypot(dt) > 1", "takes 2 arguments"},
           {"dt > 1 dt", "Put an operator"},
           {"dt > 1x", "1x"},
           {std::string(60, '(') + "dt", "nested"},
           {std::string(2000, '!'), "Shorten"}}) {
    CHECK_SAYS(thrown_by([&condition = text] { holds(condition); }), cause);
  }
}

TEST_CASE("any run of a condition's words is refused or evaluated") {
  check_property([] {
    constexpr std::array words{"dt",    "n",  "(", ")", "<",   "==", "-", "/", "not",
                               " and ", "1e", "3", ".", "abs", " ",  "é", "!"};
    std::string text;
    for (int count = pick(0, 9); count > 0; --count) text += words.at(pick(0, words.size() - 1));
    const std::string outcome = thrown_by([&] { holds(text); });
    if (outcome != "nothing" && !outcome.starts_with("in the condition")) throw base::Error("{}: {}", text, outcome);
  });
}

TEST_CASE("a length of time is read as people write it") {
  for (const auto& [text, seconds] : std::vector<std::pair<const char*, double>>{{"90", 90},
                                                                                 {"1e-1", 0.1},
                                                                                 {" 10m ", 600},
                                                                                 {"10 Min", 600},
                                                                                 {"500ms", 0.5},
                                                                                 {"1h30m", 5400},
                                                                                 {"1.5 hours", 5400},
                                                                                 {"2d", 172800},
                                                                                 {"1:30:00", 5400}}) {
    CHECK(base::parse_duration(text).count() == seconds);
  }
  for (const char* text : {"", "-1", "10x", "1:30", "1,5h", "1h30", "nan", "inf", "m"})
    CHECK_SAYS(thrown_by([&] { base::parse_duration(text); }), "is not a length of time");
  CHECK(base::to_text(base::Duration(5400)) == "1 h 30 min");
  CHECK(base::to_text(base::Duration(59.9)) == "1 min");
}

TEST_CASE("a turn is of the outermost loop that has the request's points") {
  const auto turn = [](const char* at, const char* text) {
    PointSet points = select_points(job().graph, at);
    const Date top = select_turn(job().graph, text, points);
    return job().graph.place_of(top) + " " + name_points(job().graph, points);
  };
  CHECK(turn("inner:iterate", "7") == "time[7] inner:iterate");
  CHECK(turn("", "warm:2") == "warm[2] warm:iterate");
  CHECK_SAYS(thrown_by([&] { turn("", "7"); }), "could be of warm or time");
  CHECK_SAYS(thrown_by([&] { turn("", "inner:7"); }), "no outermost loop called \"inner\"");
  CHECK_SAYS(thrown_by([&] { turn("setup:end", "7"); }), "in no loop");
  CHECK_SAYS(thrown_by([&] { turn("", "0"); }), "not a turn");
}

}  // namespace
}  // namespace steer::schema
