// Model files, units, and the channel that a model's posts go by.
#include <rapidcheck.h>

#include <random>

#include "proxy/transport/reliable_channel.hpp"
#include "tests/unit/support.hpp"
#include "xml-schema/coupling/reader.hpp"
#include "xml-schema/coupling/wiring.hpp"

namespace steer::testing {
namespace {

using schema::conversion_between;
using schema::Linear;

schema::ModelReading read(const std::string& elements) {
  return schema::read_model(
      "<model id='m'>\n" + elements + "</model>", {[](const std::string& file) {
        if (file != "a.xml") throw base::Error("cannot open {}.", file);
        return describe(
            R"(<ports><in id="in" type="double" units="m" optional="true"/><out id="out" type="double" units="m" optional="true"/>
      <out id="cm" type="double" units="cm" optional="true"/><out id="kg" type="double" units="kg" optional="true"/>
      <out id="count" type="int" optional="true"/><in id="counts" type="int" optional="true"/></ports>
      <data><scalar id="length" type="double" max="10"/></data>)");
      }});
}

std::string a(const std::string& id, const std::string& attributes = "", const std::string& inside = "") {
  return base::format("<component id='{}' description='a.xml' command='x' {}>{}</component>\n", id, attributes, inside);
}

std::string wiring_of(const std::string& elements) {
  const schema::ModelReading reading = read(elements);
  if (!reading.model) return errors_in(reading.diagnostics, "m");
  std::string text;
  for (const schema::Conduit& one : conduits_of(*reading.model, reading.model->wiring))
    text += base::format("{}>{} ", reading.model->components[one.from.component].id,
                         reading.model->components[one.to.component].id);
  return text;
}

TEST_CASE("sets are wired one to one, in chains and rings, and to single components and topics") {
  const std::string set = a("s", "instances='3'") + a("x");
  CHECK(wiring_of(set + "<conduit from='s.out' to='s.in' shift='1'/>") == "s[0]>s[1] s[1]>s[2] ");
  CHECK(wiring_of(set + "<conduit from='s.out' to='s.in' shift='-4' wrap='true'/>") ==
        "s[0]>s[2] s[1]>s[0] s[2]>s[1] ");
  CHECK(wiring_of(set + "<conduit from='s.out' to='x.in'/><conduit from='x.out' to='s[1].in'/>") ==
        "s[0]>x s[1]>x s[2]>x x>s[1] ");
  CHECK(wiring_of(set + "<publish port='s.out' topic='t'/><subscribe port='s[0].in' topic='t'/>") ==
        "s[1]>s[0] s[2]>s[0] ");
}

TEST_CASE("each fault of a model is told once, at its line, with its remedy") {
  const std::string two = a("x") + a("y");
  const std::string both = "regulating='true' constrained='true'";
  const std::string ring = "<conduit from='x.out' to='y.in'/>\n<conduit from='y.out' to='x.in'>";
  const std::string ahead = a("x", both + " lookahead='1'") + a("y", both) + ring;
  for (const auto& [elements, told] : std::vector<std::pair<std::string, const char*>>{
           {"", "the model is empty"},
           {two + "<conduit from='x.owt' to='y.in'/>", R"(m:4:10: x has no output called "owt". Did you mean "out"?)"},
           {two + "<conduit from='x.in' to='y.in'/>", "x.in is an input. Give an output"},
           {two + "<conduit from='z.out' to='y.in'/>", R"(no component is called "z")"},
           {two + "<conduit from='x[0].out' to='y.in'/>", "not a set of instances"},
           {two + "<conduit from='x.count' to='y.in'/>", "x.count sends int32, and y.in takes double"},
           {two + "<conduit from='x.cm' to='y.in'/>", R"(x.cm sends "cm", and y.in takes "m". Add the filter "units")"},
           {two + "<conduit from='x.kg' to='y.in'><filter use='units'/></conduit>",
            R"(cannot convert the units "kg" to "m")"},
           {two + "<conduit from='x.count' to='y.counts'><filter use='scale'/></conduit>",
            "is for real and complex numbers"},
           {two + "<conduit from='x.out' to='y.in'><filter use='thin' every='0'/></conduit>", "every cannot be \"0\""},
           {two + "<conduit from='x.out' to='y.in'><filter use='scale' factr='2'/></conduit>",
            "Did you mean \"factor\"?"},
           {two + "<conduit from='x.cm' to='y.in'><filter use='unit'/></conduit>", "Did you mean \"units\"?"},
           {two + "<conduit from='x.out' to='y.in' buffer='lots'/>", "such as \"64 MiB\""},
           {two + "<conduit from='x.out' to='y.in'/>\n<conduit from='x.out' to='y.in'/>",
            "already connected to y.in, on line 4"},
           {two +
                "<conduit from='x.out' to='y.in'/><publish port='x.out' topic='t'/><subscribe port='y.in' topic='t'/>",
            "twice"},
           {a("s", "instances='3'") + a("t", "instances='2'") + "<conduit from='s.out' to='t.in'/>",
            "3 instances cannot be paired with 2"},
           {a("s", "instances='900'") + "<conduit from='s.cm' to='s.in'/>", "the units do not match"},
           {a("x", both) + a("y", both) + ring + "</conduit>", "would deadlock"},
           {ahead + "<filter use='time-offset' by='-1'/></conduit>", "y.in waits for x.out"},
           {a("x", "lookahead='-1'"), "Give 0 or more"},
           {a("x.y"), "Rename it"},
           {a("x", "", "<setting ref='length' value='11'/>"), "at most 10"},
           {a("x", "", "<setting ref='lenght' value='1'/>"), "Did you mean \"length\"?"},
           {a("x", "", "<stage-in file='f' to='../f'/>"), "not in the component's folder"},
           {a("x", "instances='2'", "<stage-out file='f'/>"), "every instance would write"},
           {a("x", "process='y'") + a("y"), "is the id of a component"},
           {"<component id='x' description='b.xml' command='x'/><conduit from='x.out' to='x.in'/>",
            "cannot open b.xml"},
           {"<source id='s' file='./f'/>\n<sink id='k' file='f'/>", "also the file of the <source> on line 2"},
           {"<sink id='s'/>", "the input s.in is unconnected"},
           {a("x") + "<source id='s' value='1.5'/><conduit from='s.out' to='x.counts'/>", "1.5"}}) {
    CAPTURE(elements);
    const std::string errors = wiring_of(elements);
    CHECK_SAYS(errors, told);
    CHECK(errors.find('\n') == std::string::npos);
  }
  CHECK(wiring_of(a("x", both) + a("y", both) + ring + "<filter use='time-offset' by='1'/></conduit>") == "x>y y>x ");
  CHECK(wiring_of(two + "<conduit from='x.cm' to='y.in'><filter use='scale' factor='0.01'/></conduit>") == "x>y ");
}

TEST_CASE("a cycle is refused exactly when its lookaheads and offsets add up to no time") {
  check_property([] {
    const auto count = static_cast<std::uint32_t>(pick(1, 5));
    schema::Wiring wiring;
    std::vector<schema::Conduit> conduits;
    std::vector<std::vector<double>> least(count, std::vector(count, HUGE_VAL));
    for (std::uint32_t i = 0; i < count; ++i) wiring.policies.push_back({true, true, 1.0 * pick(0, 2)});
    for (int edges = pick(0, 8); edges > 0; --edges) {
      const std::uint32_t from = pick(0, static_cast<int>(count) - 1);
      const std::uint32_t to = pick(0, static_cast<int>(count) - 1);
      conduits.push_back({{from}, {to}, {{.shift = 1.0 * pick(-1, 1)}}});
      least[from][to] = std::min(least[from][to], wiring.policies[from].lookahead + conduits.back().filters[0].shift);
    }
    bool is_bad = false;
    for (std::uint32_t via = 0; via < count; ++via) {
      for (std::uint32_t i = 0; i < count * count; ++i)
        least[i / count][i % count] =
            std::min(least[i / count][i % count], least[i / count][via] + least[via][i % count]);
    }
    for (std::uint32_t i = 0; i < count; ++i) is_bad = is_bad || least[i][i] <= 0;
    RC_ASSERT(cycle_without_lookahead(wiring, conduits).empty() != is_bad);
  });
}

TEST_CASE("units convert as the SI brochure has them, however they are written") {
  for (const auto& [from, to, factor] :
       std::vector<std::tuple<const char*, const char*, double>>{{"cm", "m", 0.01},
                                                                 {"km/h", "m s-1", 1 / 3.6},
                                                                 {"g/cm3", "kg m^-3", 1000},
                                                                 {"L/(m s)", "m2/s", 1e-3},
                                                                 {"hPa", "N/m**2", 100},
                                                                 {"kW.h", "MJ", 3.6},
                                                                 {"min", "ms", 6e4},
                                                                 {"1/ms", "kHz", 1},
                                                                 {"Myr", "d", 365.25e6},
                                                                 {"pc", "m", 3.0856775814913673e16},
                                                                 {"W/(m degC)", "W/m/K", 1},
                                                                 {"cells/µm", "cells/mm", 1000},
                                                                 {"%", "1", 0.01}}) {
    CAPTURE(from);
    const Linear line = conversion_between(from, to).value_or(Linear{0});
    CHECK(line.factor == doctest::Approx(factor).epsilon(1e-14).scale(0));
    CHECK(line.offset == 0);
  }
  const Linear to_celsius = conversion_between("degF", "°C").value_or(Linear{0});
  CHECK(212 * to_celsius.factor + to_celsius.offset == doctest::Approx(100).epsilon(1e-14));
  for (const auto& [from, to] :
       {std::pair("m", "s"), {"cells", "mol"}, {"m2", "m"}, {"(m", "m"}, {"Gm99 Gm99", "m99 m99"}})
    CHECK_FALSE(conversion_between(from, to));
}

TEST_CASE(
    "a channel gives each item once, in order and with its cells, whichever posts are lost, doubled or overtaken") {
  check_property([] {
    std::mt19937 random(pick(0, 1 << 30));
    std::array<transport::ReliableChannel, 2> ends{{{7, {1, 2}}, {7, {2, 1}}}};
    std::array<std::vector<std::string>, 2> sent;
    std::array<std::vector<std::string>, 2> taken;
    std::array<std::vector<transport::Record>, 2> on_the_way;
    base::Clock::time_point now;
    for (int turn = 0; turn < 200 || !ends[0].is_settled() || !ends[1].is_settled();
         ++turn, now += std::chrono::milliseconds(50)) {
      RC_ASSERT(turn < 20000);
      const std::size_t end = random() % 2;
      for (int added = 0; turn < 200 && random() % 2 == 0; ++added) {
        const std::string item = base::format("item {}.{}", turn, added);
        const std::string cells = random() % 3 == 0 ? " cells of " + item : "";
        ends[end].add(item, transport::Cells::of(cells));
        sent[end].push_back(item + cells);
      }
      for (const transport::Record& post : ends[end].flush(now))
        on_the_way[end].insert(on_the_way[end].end(), random() % 8 == 0 ? random() % 3 : 1, post);
      std::vector<transport::Record>& posts = on_the_way[end];
      if (posts.size() > 1 && random() % 8 == 0) std::swap(posts[0], posts[1]);
      for (const auto& [post, cells] :
           random() % 2 == 0 ? std::exchange(posts, {}) : std::vector<transport::Record>()) {
        std::vector<std::string> items = ends[1 - end].take(
            *protocol::decode(post).value_or(wire::EnvelopeT()).body.AsPost(), now, cells.bytes.size());
        if (!items.empty()) items.back().append(reinterpret_cast<const char*>(cells.bytes.data()), cells.bytes.size());
        taken[end].insert(taken[end].end(), items.begin(), items.end());
      }
    }
    RC_ASSERT(taken == sent);
  });
}

}  // namespace
}  // namespace steer::testing
