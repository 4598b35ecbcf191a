// What a good description means.
#include "base/text.hpp"
#include "tests/unit/support.hpp"
#include "xml-schema/point_names.hpp"
#include "xml-schema/reading/reader.hpp"

namespace steer::schema {
namespace {

using namespace testing;

std::string read_at(const Description& description, const char* id) {
  return name_points(description.graph,
                     description.protection.reading_points(description.graph, description.find_data(id)));
}

Description with_graph(const std::string& htg) {
  return describe("<data><scalar id='x' type='int'/></data>" + htg);
}

TEST_CASE("data has what the file says, and defaults for the rest") {
  const Description description = describe(R"(<data>
    <scalar id="dt" type="REAL" min="1d-9" max="0.5" units="s"/>
    <scalar id="sum" type="long" distribution="Located" rank="3"/>
    <group id="all"><member ref="v"/><member ref="dt"/></group>
    <field id="v" type="complex64" dimension="3" components="2"/></data>)");
  const Datum& dt = description.data[0];
  CHECK((dt.type == Type::real && dt.distribution == Distribution::replicated && dt.units == "s"));
  CHECK((dt.min == Value(1e-9) && dt.max == Value(0.5) && dt.writing_points.empty()));
  CHECK((description.data[1].type == Type::int64 && description.data[1].rank == 3));
  const Datum& v = description.data[2];
  CHECK((v.distribution == Distribution::distributed && v.dimension == 3 && v.components == 2));
  CHECK(description.find_data("all") == std::vector<DatumId>{2, 0});
}

TEST_CASE("an EPSN description loads unchanged") {
  CHECK(read_description(fixture("version-1/epsn.xml")).diagnostics.empty());
  const Description description = parse_description(fixture("version-1/epsn.xml"), "epsn.xml");
  CHECK(name_points(description.graph, description.data.at(0).writing_points) == "read-coast:end");
  CHECK(read_at(description, "depth") ==
        "tide-cycle:begin, tide-cycle:iterate, sum-flux:begin, sum-flux:end, relax:begin, relax:end, ebb or "
        "tide-cycle:end");
}

TEST_CASE("whatever an editor saves reads the same") {
  const std::string plain = "<simulation id='caf\xc3\xa9'>\n<htg><task id='a'/></htg>\n</simulation>\n";
  const std::string latin = "<simulation id='caf\xe9'>\r\n<htg><task id='a'/></htg>\r\n</simulation>";
  std::string little = "\xff\xfe";
  std::string big = "\xfe\xff";
  for (const char c : latin) {
    little += {c, '\0'};
    big += {'\0', c};
  }
  const std::string declared = "<?xml version='1.0' encoding='ISO-8859-1'?>";
  const std::string blank_first = "\n" + declared + plain;
  for (const std::string& bytes :
       {"\xef\xbb\xbf" + plain, blank_first, declared + latin, latin, little, big, little.substr(2)}) {
    const Description description = parse_description(bytes, "saved.xml");
    CHECK(description.id == "caf\xc3\xa9");
    CHECK(description.job_digest() == parse_description(plain, "plain.xml").job_digest());
  }
}

TEST_CASE("access is inherited, and accessible where nothing says") {
  CHECK(read_at(with_graph("<htg><task id='a'/></htg>"), "x") == "a:begin or a:end");
  const Description description = with_graph(R"(<htg access="protected"><task id="a"><task id="b"/></task>
    <task id="c" access="accessible"><task id="d"><task id="e" access="protected"><breakpoint id="f"/></task></task></task></htg>)");
  CHECK(read_at(description, "x") == "c:begin, d:begin, e:begin, e:end, d:end or c:end");
}

TEST_CASE("data that a loop names out is protected between its iterations too") {
  const Description description = with_graph(R"(<htg><loop id="l"><data-context ref="x" context="out"/>
    <task id="t" access="accessible"/></loop></htg>)");
  CHECK(read_at(description, "x") == "l:begin or l:end");
}

TEST_CASE("an input is not protected, and a context opens one datum of a protected node") {
  CHECK(read_at(with_graph("<htg><loop id='l'><data-context ref='x' context='in'/></loop></htg>"), "x") ==
        "l:begin, l:iterate or l:end");
  CHECK(read_at(with_graph(
                    "<htg access='protected'><loop id='l'><data-context ref='x' context='accessible'/></loop></htg>"),
                "x") == "l:begin, l:iterate or l:end");
}

TEST_CASE("data protected anywhere in an unsynchronised region is protected throughout it") {
  const Description description = with_graph(R"(<htg><loop id="own" synchronous="false"><task id="quiet"/>
    <task id="busy"><data-context ref="x" context="out"/></task></loop></htg>)");
  for (const char* node : {"own", "quiet", "busy"})
    CHECK(description.protection.protects(find_nodes(description.graph, node).front(), 0));
  CHECK(!description.protection.protects(root_node, 0));
  CHECK(name_points(description.graph, select_points(description.graph, "any")) == "own:begin or own:end");
}

TEST_CASE("a pause goes by whole time steps unless it names a point") {
  const TaskGraph& graph = heat().graph;
  CHECK(name_points(graph, select_points(graph, "")) == "setup:begin, setup:end, time:begin, time:iterate or time:end");
  CHECK(name_points(graph, select_points(graph, "solve:END")) == "solve:end");
  CHECK(name_points(graph, select_points(graph, "checked")) == "checked");
  CHECK(select_points(graph, "any").size() == 10);
  CHECK_SAYS(thrown_by([&] { select_points(graph, "solve"); }), "needs a position. Give begin or end.");
  CHECK_SAYS(thrown_by([&] { select_points(graph, "slove:end"); }), "Did you mean \"solve\"?");
}

TEST_CASE("the digest that journals store never changes, and ignores what a replay does not depend on") {
  CHECK(base::hexadecimal(heat().journal_digest()) == "5966ff8e5721dd3a");
  const auto digest_after = [](const std::string& old, const std::string& replacement) {
    std::string text = fixture("version-1/heat.xml");
    return parse_description(text.replace(text.find(old), old.size(), replacement), "").journal_digest();
  };
  CHECK(digest_after("m2/s", "cm2/s") == heat().journal_digest());
  CHECK(digest_after("<task id=\"halo\"/>", "") != heat().journal_digest());
  CHECK(digest_after("iterate", "end") != heat().journal_digest());
}

}  // namespace
}  // namespace steer::schema
